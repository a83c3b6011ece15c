// The logarithm of a number from zero on is no NaN.
// expect: proved
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) { assert(!isnan(log(__llkind_arbitrary_uint()))); }
