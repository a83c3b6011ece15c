// The shifted bit reaches the sign.
// expect: violated
// kind: shift
#include <llkind.h>

int main(void) { return 1 << __llkind_arbitrary_uint() % 32; }
