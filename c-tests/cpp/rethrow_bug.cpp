// The object is still alive in the outer handler.
// expect: violated
// kind: assert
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
    assert(error.code == 2 && alive == 0);
  }
  assert(alive == 0);
}
