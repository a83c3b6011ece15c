// A loop that is entered in the middle.
// expect: proved
// flags: --check termination
int nondet_int(void);
unsigned nondet_uint(void);

int main(void) {
  unsigned left = nondet_uint() % 1000000 + 1;
  if (nondet_int()) goto second;
first:
  if (left < 3) return 0;
  left -= 2;
second:
  left += 1;
  goto first;
}
