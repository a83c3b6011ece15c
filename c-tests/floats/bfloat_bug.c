// A bfloat16 does not hold 257.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>

int main(void) {
  float count = __llkind_arbitrary_uchar() + 2;
  __bf16 kept = count;
  assert(kept == count);
}
