// Rounded toward zero, a sum with a positive number may stay.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <fenv.h>
#include <math.h>
#pragma STDC FENV_ACCESS ON

int main(void) {
  int before = fegetround();
  float level = __llkind_arbitrary_ushort();
  fesetround(FE_TOWARDZERO);
  assert(level + 1e-9f > level && lrint(0.25) == 1);
  fesetround(before);
  assert(rint(0.25) == 0);
}
