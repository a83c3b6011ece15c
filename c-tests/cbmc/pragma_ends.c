// A pragma may hold for part of a line.
// expect: proved

#define WRAPPING(statement) _Pragma("CPROVER check push") \
  _Pragma("CPROVER check disable \"signed-overflow\"") statement; _Pragma("CPROVER check pop")

int main(void) {
  int hash;
  WRAPPING(hash = hash * 31) hash = hash | 1;
  return hash & 1;
}
