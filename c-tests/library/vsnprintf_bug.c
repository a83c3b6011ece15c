// One of them is a null string.
// expect: violated
// kind: memory
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static char message[32];

static void note(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
}

int main(void) {
  note("%s: %lld", (char *)0, -5LL);
  assert(strcmp(message, "disk: -5") == 0);
}
