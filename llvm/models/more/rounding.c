/* The rounding modes of fenv.h. Its flags can be read, and its traps enabled, only through gaps. */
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

int feclearexcept(int) { return 0; }

/* A saved environment has the mode in every byte, so that a change to any of them is noticed. */

enum { SAVED = 0x40 };
#define DEFAULT_ENVIRONMENT ((const uint32_t *)-1)

static size_t words_of_environment(void) {
  if (!__llkind_setting_has_rounding_modes)
    __llkind_unsupported("the floating-point environment, on this target");
  if (__llkind_setting_x86)
    return sizeof(long) == 8 ? 8 : 7;
  return sizeof(long) == 8 && !__llkind_setting_riscv ? 2 : 1;
}

int fegetenv(uint32_t *saved) {
  memset(saved, SAVED | __builtin_flt_rounds(), words_of_environment() * sizeof *saved);
  return 0;
}

int fesetenv(const uint32_t *saved) {
  size_t words = words_of_environment();
  int mode = TO_NEAREST;
  if (saved != DEFAULT_ENVIRONMENT) {
    mode = *saved & 3;
#define DIFFERS(i) (i < words && saved[i] != (uint32_t)(SAVED | mode) * 0x01010101)
    if (DIFFERS(0) || DIFFERS(1) || DIFFERS(2) || DIFFERS(3) || DIFFERS(4) || DIFFERS(5) ||
        DIFFERS(6) || DIFFERS(7))
      __llkind_unsupported("a floating-point environment that the program has made");
  }
  __llkind_set_rounding(mode);
  return 0;
}

int feholdexcept(uint32_t *saved) { return fegetenv(saved); }
int feupdateenv(const uint32_t *saved) { return fesetenv(saved); }
