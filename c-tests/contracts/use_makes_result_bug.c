// No more than the size is ensured.
// expect: violated
// kind: memory
// flags: --use-contract make
#include <llkind.h>
#include <stdlib.h>

char *make(size_t size);

__llkind_contract(make)(size_t size) {
  __llkind_writes_nothing();
  __llkind_ensures(!__llkind_result(char *) || __llkind_writable(__llkind_result(char *), size));
}

int main(void) {
  char *block = make(8);
  if (block) block[8] = 0;
}
