// Two characters may also be a sign and a digit.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <stdlib.h>

int main(void) {
  char text[] = {__llkind_arbitrary_char(), __llkind_arbitrary_char(), 0};
  int value = atoi(text);
  assert(value >= 0 && value <= 99);
}
