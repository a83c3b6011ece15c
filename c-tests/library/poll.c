// Only events that were asked for are reported, and errors.
// expect: proved
#include <assert.h>
#include <poll.h>

int main(void) {
  struct pollfd file = {0, POLLIN};
  if (poll(&file, 1, -1) > 0)
    assert(!(file.revents & POLLOUT));
}
