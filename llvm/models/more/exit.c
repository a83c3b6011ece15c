/* Functions that may end the program: err.h, error.h and quick_exit. A call with a constant format
 * becomes the checks of its strings, and then __llkind_exit_if. */
#include "../stream.h"

int __llkind_exit_if(int status) {
  if (status)
    exit(status);
  return 0;
}

void vwarnx(const char *format, va_list arguments) {
  if (format)
    vfprintf(stderr, format, arguments);
}

void vwarn(const char *format, va_list arguments) { vwarnx(format, arguments); }

void verrx(int status, const char *format, va_list arguments) {
  vwarnx(format, arguments);
  exit(status);
}

void verr(int status, const char *format, va_list arguments) { verrx(status, format, arguments); }

/* openlog keeps the pointer, and each message reads it. */
static const char *log_name;

FILE *__llkind_standard_log(void) {
  if (log_name)
    strlen(log_name);
  return __llkind_standard_other();
}

void vsyslog(int, const char *format, va_list arguments) {
  vfprintf(__llkind_standard_log(), format, arguments);
}

#define MESSAGE(name, parameters, ...) \
  void name parameters {               \
    va_list arguments;                 \
    va_start(arguments, format);       \
    __VA_ARGS__;                       \
    va_end(arguments);                 \
  }
MESSAGE(warn, (const char *format, ...), vwarnx(format, arguments))
MESSAGE(warnx, (const char *format, ...), vwarnx(format, arguments))
MESSAGE(err, (int status, const char *format, ...), verrx(status, format, arguments))
MESSAGE(errx, (int status, const char *format, ...), verrx(status, format, arguments))
MESSAGE(syslog, (int priority, const char *format, ...), vsyslog(priority, format, arguments))
MESSAGE(error, (int status, int, const char *format, ...), vwarnx(format, arguments),
        __llkind_exit_if(status))
MESSAGE(error_at_line, (int status, int, const char *file, unsigned, const char *format, ...),
        file ? strlen(file) : 0, vwarnx(format, arguments), __llkind_exit_if(status))

/* As many as C promises. */
enum { MOST_QUICK_HANDLERS = 32 };

static void (*quick_handlers[MOST_QUICK_HANDLERS])(void);
static size_t quick_handler_count;

int at_quick_exit(void (*handler)(void)) {
  if (quick_handler_count >= MOST_QUICK_HANDLERS)
    __llkind_unsupported("more than 32 exit handlers");
  quick_handlers[quick_handler_count++] = handler;
  return 0;
}

void quick_exit(int status) {
  while (quick_handler_count > 0)
    quick_handlers[--quick_handler_count]();
  _Exit(status);
}
