// A library function reads a small local within its bounds.
// expect: proved
#include <utility>
int main() {
  int pair[2] = {1, 2}, other = 0;
  int *first = pair;
  std::swap(first[1], other);
}
