// What new made is given to free.
// expect: violated
// kind: memory
#include <cstdlib>
int main() {
  int *number = new int(3);
  std::free(number);
}
