// The loop's bound lets it write one element past the end.
// expect: violated
// kind: memory
#include <llkind.h>

int main(void) {
  int squares[4];
  int count = __llkind_arbitrary_int();
  __llkind_assume(count <= 4);
  for (int i = 0; i <= count; i++)
    squares[i] = i * i;
}
