// The logarithm of a negative number is a NaN.
// expect: violated
// kind: assert
#include <assert.h>
#include <llkind.h>
#include <math.h>

int main(void) { assert(!isnan(log(__llkind_arbitrary_int()))); }
