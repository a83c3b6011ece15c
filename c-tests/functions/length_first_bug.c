// The buffer has no element beyond its count.
// expect: violated
// kind: memory
// flags: --function last
#include <stddef.h>

long last(size_t count, const long *values) { return count ? values[count] : 0; }
