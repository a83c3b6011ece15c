// A length may stand before its pointer, and counts elements.
// expect: proved
// flags: --function last
#include <stddef.h>

long last(size_t count, const long *values) { return count ? values[count - 1] : 0; }
