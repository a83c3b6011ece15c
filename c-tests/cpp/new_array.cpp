// Each block goes back to its own allocator.
// expect: proved
#include <cstdlib>
int main() {
  int *one = new int, *many = new int[1];
  void *raw = std::malloc(4);
  delete one;
  delete[] many;
  std::free(raw);
}
