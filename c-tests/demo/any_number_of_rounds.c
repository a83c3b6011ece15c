// Every parcel goes to one of two bins, so none is lost, however many there are.
// expect: proved
#include <assert.h>
#include <llkind.h>

int main(void) {
  unsigned parcels = __llkind_arbitrary_uint();
  unsigned left = 0, right = 0;
  for (unsigned sorted = 0; sorted < parcels; sorted++) {
    if (__llkind_arbitrary_bool())
      left++;
    else
      right++;
  }
  assert(left + right == parcels);
}
