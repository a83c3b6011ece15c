// Two digits give at most 99.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  char text[] = {__llkind_arbitrary_char(), __llkind_arbitrary_char(), 0};
  int value = atoi(text);
  assert(value >= -9 && value <= 99);
}
