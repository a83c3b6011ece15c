// Without errno, Clang makes an instruction of fmod.
// expect: proved
// flags: -- -fno-math-errno
#include <llkind.h>
#include <math.h>

int main(void) {
  double x = __llkind_arbitrary_bool() ? 7.5 : -7.5;
  __llkind_assert(fabs(fmod(x, 2)) == 1.5);
}
