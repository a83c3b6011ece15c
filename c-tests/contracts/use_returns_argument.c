// A result may aim into what the function was given.
// expect: proved
// flags: --use-contract find
#include <llkind.h>

char *find(char *text) {
  __llkind_writes_nothing();
  __llkind_ensures(__llkind_result(char *) == text || __llkind_result(char *) == text + 1);
  return text;
}

int main(void) {
  char text[3] = {1, 1, 1};
  *find(text) = 0;
  __llkind_assert(text[2] == 1);
}
