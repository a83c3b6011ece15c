// The base is private, so the exception escapes.
// expect: violated
// kind: assert
#include <cassert>
#include <llkind.h>

struct First { int a = 1; };
struct Second { int b = 2; };
struct Both : First, private virtual Second {};
int main() {
  try {
    throw Both();
  } catch (long) {
    assert(false);
  } catch (Second &part) {
    assert(part.b == 2);
  }
}
