// The cast keeps the value, a constant one stays constant, and one of an enumeration is not checked.
// expect: proved
// flags: --check +conversion

typedef unsigned char byte;
enum { LIMIT = 255 };

int main(void) {
  int level;
  struct { enum { LOW, HIGH } mode; unsigned flag : 1; } state;
  if ((byte)state.mode == (byte)state.flag) return 0;
  switch (level) {
    case (byte)LIMIT: return 0;
  }
  if (level < 0 || level > LIMIT) return 0;
  return (byte)level + (int)sizeof(int) * 2;
}
