// The library asserts that the value is there.
// expect: violated
// kind: assert
#include <cassert>
#include <llkind.h>
#include <optional>
int main() {
  std::optional<int> number;
  if (__llkind_arbitrary_bool()) number = 3;
  return *number;
}
