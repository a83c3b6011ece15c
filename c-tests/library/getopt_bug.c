// An option without an argument leaves optarg null.
// expect: violated
// kind: memory
#include <assert.h>
#include <string.h>
#include <unistd.h>

int main(void) {
  char *words[] = {"name", "-v", "-o", "out", NULL};
  for (int option; (option = getopt(4, words, "vo:")) != -1;)
    if (option == 'v')
      assert(strcmp(optarg, "out") == 0);
  assert(optind == 4);
}
