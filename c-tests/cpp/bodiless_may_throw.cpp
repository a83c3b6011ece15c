// A function without a body that is noexcept does not throw.
// expect: proved
#include <cassert>
#include <llkind.h>

void send(int) noexcept;
int main() {
  bool sent = false;
  try {
    send(1);
    sent = true;
  } catch (...) {}
  assert(sent);
}
