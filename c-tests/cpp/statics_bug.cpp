// The order of destruction is the reverse of construction.
// expect: violated
// kind: assert
#include <cassert>
#include <llkind.h>

static int made;
struct Counter {
  int number = ++made;
  ~Counter() { assert(number == made++); }
};
Counter global;
static int local() {
  static Counter counter;
  return counter.number;
}
int main() { assert(local() == 2 && local() == 2); }
