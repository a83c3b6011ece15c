// The library's aligned new[] calls the replacement of aligned new.
// expect: unknown
#include <cassert>
#include <new>
struct alignas(32) Wide { char byte; };
static int calls;
static Wide pool[2];
void *operator new(std::size_t, std::align_val_t) { calls++; return pool; }
int main() {
  new Wide[2];
  assert(calls == 0);
}
