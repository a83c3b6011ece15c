// An algorithm passes its comparison on by value.
// expect: proved
#include <algorithm>
#include <cassert>

int main() {
  int numbers[] = {3, 1, 2};
  std::sort(numbers, numbers + 3);
  assert(numbers[0] == 1);
}
