// getopt moves an option in front of an operand, also among the arguments of main.
// expect: violated
// kind: assert
// flags: --check assert
#include <assert.h>
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv) {
  if (argc != 3)
    return 0;
  char *operand = "file";
  argv[1] = operand;
  argv[2] = "-v";
  getopt(3, argv, "v");
  getopt(3, argv, "v");
  assert(argv[1] == operand);
}
