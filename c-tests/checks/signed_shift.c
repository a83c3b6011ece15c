// The shifted bit stays below the sign.
// expect: proved
#include <llkind.h>

int main(void) { return 1 << __llkind_arbitrary_uint() % 31; }
