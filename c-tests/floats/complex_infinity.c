// Infinity times a number is infinite, even with a NaN for a part.
// expect: proved
// flags: --data-model ILP32
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) {
  _Complex float far = __builtin_complex(INFINITY, NAN), factor = 2;
  assert(isinf(__real__(far * factor)));
}
