// Only the last element need be zero.
// expect: violated
#include <assert.h>
#include <wchar.h>

int main(void) {
  wchar_t text[1000];
  text[999] = 0;
  assert(wcslen(text) < 9);
}
