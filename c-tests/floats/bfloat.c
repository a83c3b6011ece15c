// A bfloat16 holds every integer up to 256.
// expect: proved
#include <assert.h>
#include <llkind.h>

int main(void) {
  float count = __llkind_arbitrary_uchar() + 1;
  __bf16 kept = count;
  assert(kept == count);
}
