// The divisor may be zero.
// expect: violated
// kind: div-zero
#include <llkind.h>

int main(void) { return 100u % (__llkind_arbitrary_uint() & 1); }
