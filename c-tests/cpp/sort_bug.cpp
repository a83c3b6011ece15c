// The range is longer than the array.
// expect: violated
// kind: memory
#include <algorithm>

int main() {
  int numbers[] = {3, 1, 2};
  std::sort(numbers, numbers + 4);
}
