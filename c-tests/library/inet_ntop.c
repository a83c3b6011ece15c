// An IPv4 address takes up to 16 bytes.
// expect: proved
#include <arpa/inet.h>
#include <string.h>

int main(void) {
  struct in_addr address;
  char text[16];
  if (recv(0, &address, sizeof address, 0) == sizeof address)
    strcpy(text, inet_ntoa(address));
}
