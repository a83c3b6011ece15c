// A literal in a loop's condition lives at a label in the body.
// expect: proved
int __VERIFIER_nondet_int(void);

int main(void) {
  int *cell;
  int copy;
  while (cell = &(int){1}, 1) {
    if (__VERIFIER_nondet_int()) continue;
    goto inside;
  inside:
    copy = *cell;
    goto outside;
  }
outside:
  return copy;
}
