// Without a width, the word is unbounded.
// expect: violated
// kind: memory
#include <assert.h>
#include <stdio.h>

int main(void) {
  char word[16];
  int number = 0;
  if (scanf("%s %2d", word, &number) < 2)
    assert(number == 0);
  assert(number < 100);
}
