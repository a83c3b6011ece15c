// A handler of the second base gets that part of the object.
// expect: proved
#include <cassert>
#include <llkind.h>

struct First { int a = 1; };
struct Second { int b = 2; };
struct Both : First, public virtual Second {};
int main() {
  try {
    throw Both();
  } catch (long) {
    assert(false);
  } catch (Second &part) {
    assert(part.b == 2);
  }
}
