// A constant format asks for a number where its argument is one character.
// expect: violated
// kind: memory
#include <stdlib.h>

extern unsigned __VERIFIER_nondet_uint(void);
extern void __VERIFIER_assume(int);

#include <stdarg.h>
static int scan(const char *text, const char *format, ...) {
  va_list outputs;
  va_start(outputs, format);
  for (; *format; format++) {
    if (*format == 'c') {
      *va_arg(outputs, char *) = *text;
    } else if (*format == 'u') {
      unsigned long value = 0;
      for (const char *at = text; *at >= '0' && *at <= '9'; at++) value = value * 10 + (*at - '0');
      *va_arg(outputs, unsigned long *) = value;
    }
    while (*text && *text != ',') text++;
    if (!*text++) break;
  }
  va_end(outputs);
  return !*format;
}

int main(void) {
  unsigned length = __VERIFIER_nondet_uint();
  char *text = malloc(length + 1ul), a, b, c, d;
  if (!text) return 0;
  text[length] = 0;
  unsigned long p, q, r, s, t, u;
  return scan(text, "uuuucu_ucuc", &p, &a, &q, &r, &b, &s, &t, &c, &u, &d);
}
