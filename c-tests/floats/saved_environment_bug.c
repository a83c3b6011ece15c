// An environment holds the mode in which it was saved.
// expect: violated
// kind: assert
#include <assert.h>
#include <fenv.h>
#include <math.h>
#pragma STDC FENV_ACCESS ON

int main(void) {
  fenv_t saved;
  fesetround(FE_UPWARD);
  fegetenv(&saved);
  fesetround(FE_UPWARD);
  fesetenv(&saved);
  assert(rint(2.5) == 2);
}
