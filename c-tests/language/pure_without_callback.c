// A pure function without a body is given no function, though the program has a pointer to one.
// expect: proved
__attribute__((pure)) int checksum(const char *text);

static int half(int number) { return number / 2; }

int main(void) {
  int (*scale)(int) = half;
  char text[] = "abc";
  return scale(checksum(text));
}
