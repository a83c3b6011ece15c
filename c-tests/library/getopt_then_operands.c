// The program's name and the operands may be read, since getopt gives out no part of them.
// expect: proved
// flags: --check assert
#include <assert.h>
#include <unistd.h>

int main(int argc, char **argv) {
  char *name = argv[0], *output = name;
  for (int option; (option = getopt(argc, argv, "o:")) != -1;)
    if (option == 'o')
      output = optarg;
  argv += optind;
  assert(optind <= argc);
  return output == argv[0];
}
