// A library function reads past a small local.
// expect: violated
// kind: memory
#include <utility>
int main() {
  int pair[2] = {1, 2}, other = 0;
  int *first = pair;
  std::swap(first[2], other);
}
