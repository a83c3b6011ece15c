// The joined strings fit, with their NUL.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <string.h>

int main(void) {
  char path[9];
  strcpy(path, __llkind_arbitrary_bool() ? "/usr" : "/a");
  strcat(path, "/bin");
  assert(strcmp(strrchr(path, '/'), "/bin") == 0);
}
