// The widths bound the word and the number.
// expect: proved
#include <assert.h>
#include <stdio.h>

int main(void) {
  char word[16];
  int number = 0;
  if (scanf("%15s %2d", word, &number) < 2)
    assert(number == 0);
  assert(number < 100);
}
