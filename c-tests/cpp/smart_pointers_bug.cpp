// A plain pointer outlives the last owner.
// expect: violated
// kind: memory
#include <cassert>
#include <llkind.h>
#include <memory>
int main() {
  std::shared_ptr<int> first(new int(3));
  int *second = first.get();
  first.reset();
  assert(*second == 3);
}
