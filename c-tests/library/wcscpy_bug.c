// sizeof counts bytes.
// expect: violated
// kind: memory
#include <wchar.h>

int main(void) {
  wchar_t name[8];
  wcsncpy(name, L"wide", sizeof name);
  return wcscmp(name, L"wide");
}
