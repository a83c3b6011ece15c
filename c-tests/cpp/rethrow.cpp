// The same object is thrown again, and destroyed once.
// expect: proved
#include <cassert>
#include <llkind.h>

static int alive;
struct Error {
  int code = 1;
  Error() { alive++; }
  ~Error() { alive--; }
};
int main() {
  try {
    try {
      throw Error();
    } catch (Error &error) {
      error.code = 2;
      throw;
    }
  } catch (Error &error) {
    assert(error.code == 2 && alive == 1);
  }
  assert(alive == 0);
}
