// A second owner keeps the object.
// expect: proved
#include <cassert>
#include <llkind.h>
#include <memory>
int main() {
  std::shared_ptr<int> first(new int(3));
  auto second = first;
  first.reset();
  assert(*second == 3);
}
