// A file may be empty.
// expect: violated
// kind: assert
#include <assert.h>
#include <sys/stat.h>

int calls;

int main(void) {
  struct stat status;
  if (stat("file", &status) == 0)
    assert(status.st_size > 0 && calls == 0);
}
