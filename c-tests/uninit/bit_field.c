// A bit-field is set while its neighbours are not.
// expect: proved
// flags: --check +uninit
struct flags {
  unsigned low : 3, middle : 2;
  int high : 7;
};

int main(void) {
  struct flags flags;
  flags.low = 5;
  flags.high = -2;
  flags.high++;
  switch (flags.low) {
  case 1:
    return 1;
  }
  return flags.high < 0;
}
