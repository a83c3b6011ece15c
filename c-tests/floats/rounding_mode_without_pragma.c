// Plain operations follow the mode too.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <fenv.h>
#include <float.h>

int main(void) {
  volatile double one = 1;
  fesetround(FE_DOWNWARD);
  fesetround(FE_TOWARDZERO);
  assert((float)(one / 3) < one / 3 && FLT_ROUNDS == 0);
}
