// The argument of an option may be the very word before optind.
// expect: not-proved
// flags: --check assert
#include <assert.h>
#include <unistd.h>

int main(int argc, char **argv) {
  if (getopt(argc, argv, "o:") == 'o')
    assert(optarg != argv[optind - 1]);
}
