// A run goes on past a check that is off: a sum wraps, and a quotient by zero is anything.
// expect: violated
// kind: assert

int main(void) {
  int step, parts;
  __CPROVER_assume(step > 0);
#pragma CPROVER check push
#pragma CPROVER check disable "signed-overflow"
#pragma CPROVER check disable "div-by-zero"
  int next = step + 1, share = step / parts;
#pragma CPROVER check pop
  __CPROVER_assert(next > 0 || parts != 0 || share != 5, "one of them is as usual");
}
