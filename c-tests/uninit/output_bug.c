// The padding of a struct is written out.
// expect: violated
// kind: uninit
// flags: --check +uninit
#include <string.h>
#include <unistd.h>

int main(void) {
  struct {
    char tag;
    int value;
  } message;
  memset(&message, 0, 1);
  message.value = 2;
  return write(1, &message, sizeof message) < 0;
}
