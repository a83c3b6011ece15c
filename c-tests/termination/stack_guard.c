// Each call has a local at a new address, and only so many lie near the first.
// expect: not-violated
// flags: --check termination --max-k 1
static char *base;

static void descend(void) {
  char here;
  long used = base - &here;
  if (-100000 < used && used < 100000) descend();
}

int main(void) {
  char first;
  base = &first;
  descend();
}
