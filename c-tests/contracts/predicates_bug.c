// An array without a zero is no string.
// expect: violated
// kind: assert
#include <llkind.h>

int main(void) {
  int row[10];
  char text[4] = {'a', 'x', 'b', 'c'};
  __llkind_assert(__llkind_object_size(row + 4) == sizeof row);
  __llkind_assert(__llkind_offset(row + 4) == 4 * sizeof *row);
  __llkind_assert(__llkind_same_object(row, row + 10) && !__llkind_same_object(row, text));
  __llkind_assert(__llkind_writable(row + 9, 4) && !__llkind_readable(row + 9, 5));
  __llkind_assert(__llkind_readable("abc", 4) && !__llkind_writable("abc", 1));
  __llkind_assert(!__llkind_is_string(text + 2) && !__llkind_is_string(0));
  __llkind_assert(__llkind_is_string("abc") && __llkind_is_string(text));
  __llkind_assert(__llkind_bits(1.0f) == 0x3f800000 && __llkind_bits(-0.0) == 1ull << 63);
}
