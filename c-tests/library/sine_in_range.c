// The model of sin knows its range.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) { assert(sin(__llkind_arbitrary_int()) <= 1); }
