/* The rounding modes of fenv.h. */
#include "../model.h"

enum { TOWARD_ZERO, TO_NEAREST, UPWARD, DOWNWARD };

/* What fenv.h calls the mode. */
static long constant_of(int mode) {
  if (mode == TO_NEAREST)
    return 0;
  if (__llkind_setting_x86)
    return mode == DOWNWARD ? 0x400 : mode == UPWARD ? 0x800 : 0xc00;
  if (__llkind_setting_riscv)
    return mode == TOWARD_ZERO ? 1 : mode == DOWNWARD ? 2 : 3;
  return mode == UPWARD ? 0x400000 : mode == DOWNWARD ? 0x800000 : 0xc00000;
}

int fegetround(void) { return (int)constant_of(__builtin_flt_rounds()); }

int fesetround(int constant) {
  if (constant != constant_of(TO_NEAREST) && !__llkind_setting_has_rounding_modes)
    __llkind_unsupported("a rounding mode other than to nearest, on this target");
  int mode = constant == constant_of(TOWARD_ZERO) ? TOWARD_ZERO
             : constant == constant_of(UPWARD)    ? UPWARD
             : constant == constant_of(DOWNWARD)  ? DOWNWARD
                                                  : TO_NEAREST;
  if (constant != constant_of(mode))
    return 1;
  __llkind_set_rounding(mode);
  return 0;
}
