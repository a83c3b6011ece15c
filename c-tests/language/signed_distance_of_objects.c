// The distance between two objects fits a signed word on a 64-bit target.
// expect: proved
#include <assert.h>
#include <stdint.h>
struct link { intptr_t distance; };
int main(void) {
  int value = 0;
  struct link link;
  link.distance = (intptr_t)&value - (intptr_t)&link;
  *(int *)((intptr_t)&link + link.distance) = 2;
  assert(value == 2);
}
