// The value is read only if it is there.
// expect: proved
#include <cassert>
#include <llkind.h>
#include <optional>
int main() {
  std::optional<int> number;
  if (__llkind_arbitrary_bool()) number = 3;
  return number ? *number : 0;
}
