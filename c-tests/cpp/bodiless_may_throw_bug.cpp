// A function without a body may throw.
// expect: violated
// kind: assert
#include <cassert>
#include <llkind.h>

void send(int) noexcept(false);
int main() {
  bool sent = false;
  try {
    send(1);
    sent = true;
  } catch (...) {}
  assert(sent);
}
