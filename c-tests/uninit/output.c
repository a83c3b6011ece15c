// A struct is cleared before it is written out.
// expect: proved
// flags: --check +uninit
#include <string.h>
#include <unistd.h>

int main(void) {
  struct {
    char tag;
    int value;
  } message;
  memset(&message, 0, sizeof message);
  message.value = 2;
  return write(1, &message, sizeof message) < 0;
}
