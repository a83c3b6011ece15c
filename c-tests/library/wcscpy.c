// A count of wide characters is not one of bytes.
// expect: proved
#include <wchar.h>

int main(void) {
  wchar_t name[8];
  wcsncpy(name, L"wide", sizeof name / sizeof *name);
  return wcscmp(name, L"wide");
}
