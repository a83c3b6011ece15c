// An option with a colon has an argument, and the operands start within argv.
// expect: proved
#include <assert.h>
#include <unistd.h>

int main(int argc, char **argv) {
  char first = 0;
  for (int option; (option = getopt(argc, argv, "vo:")) != -1;)
    if (option == 'o')
      first = optarg[0];
  assert(optind <= argc);
  return first;
}
