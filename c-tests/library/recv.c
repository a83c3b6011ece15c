// What is received is no longer than was asked for.
// expect: proved
#include <sys/socket.h>
#include <unistd.h>

int main(void) {
  char text[64];
  int peer = accept(socket(AF_INET, SOCK_STREAM, 0), NULL, NULL);
  ssize_t length = recv(peer, text, sizeof text - 1, 0);
  if (length >= 0)
    text[length] = 0;
  close(peer);
}
