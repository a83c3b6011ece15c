// 15 bytes are too few for some addresses.
// expect: violated
// kind: memory
#include <arpa/inet.h>
#include <string.h>

int main(void) {
  struct in_addr address;
  char text[15];
  if (recv(0, &address, sizeof address, 0) == sizeof address)
    strcpy(text, inet_ntoa(address));
}
