// The last element ends the wide string.
// expect: proved
#include <assert.h>
#include <wchar.h>

int main(void) {
  wchar_t text[1000];
  text[999] = 0;
  assert(wcslen(text) < 1000);
}
