// A call through a table reaches each function in it.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <stdlib.h>

static int one(int x) { return x | 1; }
static int two(int x) { return x | 2; }
static int (*const table[])(int) = {one, two};

int main(void) {
  void (*release)(void *) = free;
  release(malloc(1));
  assert(table[__llkind_arbitrary_bool()](__llkind_arbitrary_int()) != 0);
}
