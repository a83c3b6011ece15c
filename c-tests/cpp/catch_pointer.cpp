// A pointer is converted for its handler.
// expect: proved
#include <cassert>
#include <llkind.h>

struct First { int a = 1; };
struct Second { int b = 2; };
struct Both : First, Second {};
static const Both both;
int main() {
  try {
    throw &both;
  } catch (const Second *part) {
    assert(part->b == 2);
  }
}
