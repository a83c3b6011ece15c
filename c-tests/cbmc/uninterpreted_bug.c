// Other arguments may give another result.
// expect: violated
// kind: assert

#include <assert.h>

long __CPROVER_uninterpreted_mix(int, char);

int main(void) {
  int key;
  long first = __CPROVER_uninterpreted_mix(key, 1);
  __CPROVER_uninterpreted_mix(key, 2);
  assert(first == __CPROVER_uninterpreted_mix(key, 2));
}
