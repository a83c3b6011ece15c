// A handler cannot drop const.
// expect: violated
// kind: assert
#include <cassert>
#include <llkind.h>

struct First { int a = 1; };
struct Second { int b = 2; };
struct Both : First, Second {};
static const Both both;
int main() {
  try {
    throw &both;
  } catch (Second *part) {
    assert(part->b == 2);
  }
}
