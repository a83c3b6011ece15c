// A size is not negative, and stat writes nothing else.
// expect: proved
#include <assert.h>
#include <sys/stat.h>

int calls;

int main(void) {
  struct stat status;
  if (stat("file", &status) == 0)
    assert(status.st_size >= 0 && calls == 0);
}
