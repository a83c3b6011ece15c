// The cast keeps the value, and a constant one stays constant.
// expect: proved
// flags: --check +conversion

typedef unsigned char byte;
enum { LIMIT = 255 };

int main(void) {
  int level;
  switch (level) {
    case (byte)LIMIT: return 0;
  }
  if (level < 0 || level > LIMIT) return 0;
  return (byte)level + (int)sizeof(int) * 2;
}
