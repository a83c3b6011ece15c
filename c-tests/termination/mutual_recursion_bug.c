// The two calls cancel.
// expect: violated
// kind: termination
// flags: --check termination
int nondet_int(void);

void down(int n);
void (*next)(int) = down;

void up(int n) {
  if (n > 0 && n < 1000000) next(n + 1);
}

void down(int n) {
  if (n > 0) up(n - 1);
}

int main(void) { up(nondet_int()); }
