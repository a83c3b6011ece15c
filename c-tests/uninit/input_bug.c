// A variable is printed although scanf may not have set it.
// expect: violated
// kind: uninit
// flags: --check +uninit
#include <stdio.h>

int main(void) {
  int number;
  if (scanf("%d", &number) != EOF)
    printf("%d\n", number);
  return 0;
}
