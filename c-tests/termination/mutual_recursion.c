// One call adds one, and the other, through a pointer, takes two.
// expect: proved
// flags: --check termination
int nondet_int(void);

void down(int n);
void (*next)(int) = down;

void up(int n) {
  if (n > 0 && n < 1000000) next(n + 1);
}

void down(int n) {
  if (n > 0) up(n - 2);
}

int main(void) { up(nondet_int()); }
