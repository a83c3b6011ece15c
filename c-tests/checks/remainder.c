// The divisor is odd.
// expect: proved
#include <llkind.h>

int main(void) { return 100u % (__llkind_arbitrary_uint() | 1); }
