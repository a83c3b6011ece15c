// A jump may leave qsort, and frees nothing on its way.
// expect: proved
// flags: --check +leak
#include <assert.h>
#include <llkind.h>
#include <setjmp.h>
#include <stdlib.h>

static jmp_buf tie;

static int compare(const void *a, const void *b) {
  if (*(const int *)a == *(const int *)b)
    longjmp(tie, 1);
  return *(const int *)a < *(const int *)b ? -1 : 1;
}

int main(void) {
  int *pair = calloc(2, sizeof *pair);
  if (!pair)
    return 0;
  pair[0] = __llkind_arbitrary_int();
  if (setjmp(tie)) {
    assert(pair[0] == 0);
    free(pair);
    return 1;
  }
  qsort(pair, 2, sizeof *pair, compare);
  free(pair);
}
