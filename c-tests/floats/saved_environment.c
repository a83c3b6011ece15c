// An environment that is set back brings its rounding mode.
// expect: proved
#include <assert.h>
#include <fenv.h>
#include <math.h>
#pragma STDC FENV_ACCESS ON

int main(void) {
  fenv_t saved;
  fesetround(FE_DOWNWARD);
  fegetenv(&saved);
  fesetround(FE_UPWARD);
  fesetenv(&saved);
  assert(rint(2.5) == 2);
}
