// A bit-field is not set by setting its neighbours.
// expect: violated
// kind: uninit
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
  switch (flags.middle) {
  case 1:
    return 1;
  }
  return flags.high < 0;
}
