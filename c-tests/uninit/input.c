// What the library reads is initialised, and may be printed.
// expect: proved
// flags: --check +uninit
#include <stdio.h>

int main(void) {
  int number;
  if (scanf("%d", &number) == 1)
    printf("%d\n", number);
  return 0;
}
