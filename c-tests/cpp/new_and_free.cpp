// What new made is deleted.
// expect: proved
#include <cstdlib>
int main() {
  int *number = new int(3);
  delete number;
}
