// An array is deleted as one object.
// expect: violated
// kind: memory
#include <cstdlib>
int main() {
  int *one = new int, *many = new int[1];
  void *raw = std::malloc(4);
  delete one;
  delete many;
  std::free(raw);
}
