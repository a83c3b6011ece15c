// Infinity times zero is not infinite.
// expect: violated
// kind: assert
// flags: --data-model ILP32
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) {
  _Complex float far = __builtin_complex(INFINITY, NAN), factor = 0;
  assert(isinf(__real__(far * factor)));
}
