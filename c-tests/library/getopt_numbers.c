// The argument of an option is a string, also past its first character.
// expect: proved
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv) {
  int count = 0;
  for (int option; (option = getopt(argc, argv, "n:s:")) != -1;) {
    if (option == 'n')
      count = atoi(optarg);
    if (option == 's' && optarg[0] == '+')
      count = atoi(optarg + 1);
  }
  return count;
}
