/* stdio.h, but for formatted input and output. */
#include "stream.h"

/* It can be public, so that a function without a body may read from it. */
FILE __llkind_input_stream;
static FILE standard_output, standard_error;
FILE *stdin = &__llkind_input_stream, *stdout = &standard_output, *stderr = &standard_error;

/* Buffers from the program. Each must live until its stream is closed, and has no known
 * contents. */

enum { MOST_LOANS = 4, BUFSIZ = 8192, UNBUFFERED = 2 };

static struct loan {
  char *start;
  size_t size;
} loans[MOST_LOANS];

static void use_loan(struct loan *loan) {
  require(__llkind_accessible(loan->start, loan->size, 1), "a stream's buffer outlives the stream");
  scramble(loan->start, loan->size);
}

/* It also runs after all else, when exit flushes the streams. */
__attribute__((destructor(101))) static void use_loans(void) {
  use_loan(&loans[0]);
  use_loan(&loans[1]);
  use_loan(&loans[2]);
  use_loan(&loans[3]);
}

static void end_loan(FILE *stream) {
  if (within(stream->loan, 1, MOST_LOANS))
    loans[stream->loan - 1] = (struct loan){0};
  stream->loan = 0;
}

static void lend(FILE *stream, char *buffer, size_t size) {
  int place = !loans[0].start ? 1 : !loans[1].start ? 2 : !loans[2].start ? 3 : MOST_LOANS;
  if (loans[place - 1].start)
    __llkind_unsupported("more than 4 streams with buffers of the program");
  require_writable(buffer, size);
  scramble(buffer, size);
  loans[place - 1] = (struct loan){buffer, size};
  stream->loan = (uchar)place;
}

void __llkind_require_stream(FILE *stream) {
  require(__llkind_accessible(stream, sizeof *stream, 1), "the stream is open");
  if (__llkind_setting_lends_buffers)
    use_loans();
}

/* What touches the buffer may lose the byte of ungetc, even if it then fails. */
static void maybe_drop_pushed_byte(FILE *stream) {
  if (HAS_PUSHED_BYTE(stream) && either())
    stream->has_pushed_byte = false;
}

int setvbuf(FILE *stream, char *buffer, int mode, size_t size) {
  maybe_drop_pushed_byte(stream);
  if (output_fails(stream) || !within(mode, 0, UNBUFFERED))
    return EOF;
  if (__llkind_setting_lends_buffers && (buffer || mode == UNBUFFERED)) {
    end_loan(stream);
    if (mode != UNBUFFERED)
      lend(stream, buffer, size);
  }
  return 0;
}

void setbuffer(FILE *stream, char *buffer, size_t size) {
  setvbuf(stream, buffer, buffer ? 0 : UNBUFFERED, size);
}

/* C promises a BUFSIZ of 256, and other libraries than glibc have their own. */
void setbuf(FILE *stream, char *buffer) {
  size_t size = __llkind_setting_linux ? BUFSIZ : __llkind_object_size(buffer);
  setbuffer(stream, buffer, size < 256 ? 256 : size);
}

/* Opening and closing. A stream is a heap block, so one that is lost unclosed is a leak. */

static FILE *open_stream(int descriptor) {
  FILE *stream = open_handle(sizeof *stream);
  if (stream) {
    *stream = (FILE){0};
    stream->descriptor = descriptor;
  }
  return stream;
}

FILE *tmpfile(void) { return open_stream(__llkind_arbitrary_int()); }

FILE *fdopen(int descriptor, const char *mode) {
  strlen(mode);
  return open_stream(descriptor);
}

FILE *fopen(const char *path, const char *mode) {
  strlen(path);
  strlen(mode);
  return tmpfile();
}

FILE *fopen64(const char *path, const char *mode) { return fopen(path, mode); }

static bool is_standard(FILE *stream) {
  return stream == &__llkind_input_stream || stream == &standard_output ||
      stream == &standard_error;
}

int fclose(FILE *stream) {
  bool failed = output_fails(stream);
  if (__llkind_setting_lends_buffers)
    end_loan(stream);
  if (!is_standard(stream))
    close_handle(stream);
  return failed ? EOF : 0;
}

FILE *freopen(const char *path, const char *mode, FILE *stream) {
  if (path)
    strlen(path);
  strlen(mode);
  __llkind_require_stream(stream);
  if (__llkind_setting_lends_buffers)
    end_loan(stream);
  set_flags(stream, 0);
  stream->has_pushed_byte = false;
  stream->has_no_file = succeed_or_fail() != 0;
  return stream->has_no_file ? NULL : stream;
}

FILE *popen(const char *command, const char *mode) { return fopen(command, mode); }

/* How a child process has ended, as wait says it. */
static int any_status(void) { return (int)any_size(0, smaller(UINT16_MAX, INT_MAX)); }

int pclose(FILE *stream) {
  fclose(stream);
  return succeed_or_fail() == 0 ? any_status() : -1;
}

static int use_path(const char *path) {
  strlen(path);
  return succeed_or_fail();
}

/* It tries unlink first, which leaves its error even if the path is then removed as a folder. */
int remove(const char *path) {
  maybe_set_errno(EISDIR);
  return use_path(path);
}

int rename(const char *from, const char *to) {
  strlen(from);
  return use_path(to);
}

/* State */

int feof(FILE *stream) { return is_at_end(stream); }

/* Whether fflush(NULL) has failed, which may have been on any stream. */
static bool has_failed_on_some;

int ferror(FILE *stream) {
  return (flags_of(stream) & ERROR_SEEN) != 0 || (has_failed_on_some && perhaps("fflush"));
}

void clearerr(FILE *stream) { clear_flags(stream, END_SEEN | ERROR_SEEN); }

static int flush_all(void) {
  __llkind_require_stream(stdout);
  if (!__llkind_setting_sees_output_fail || !either())
    return 0;
  has_failed_on_some = true;
  set_any_errno();
  if (either())
    raise_flags(stdout, ERROR_SEEN);
  return EOF;
}

int fflush(FILE *stream) {
  if (!stream)
    return flush_all();
  maybe_drop_pushed_byte(stream);
  return output_fails(stream) ? EOF : 0;
}

int fwide(FILE *, int) {
  __llkind_unsupported("the orientation of a stream");
  return 0;
}

int fileno(FILE *stream) {
  __llkind_require_stream(stream);
  if (stream->has_no_file) {
    set_any_errno();
    return -1;
  }
  if (stream == &__llkind_input_stream)
    return 0;
  return stream == &standard_output ? 1 : stream == &standard_error ? 2 : stream->descriptor &
      INT_MAX;
}

int fseek(FILE *stream, long, int) {
  maybe_drop_pushed_byte(stream);
  if (output_fails(stream) || succeed_or_fail() != 0)
    return -1;
  clear_flags(stream, END_SEEN);
  stream->has_pushed_byte = false;
  return 0;
}

void rewind(FILE *stream) {
  fseek(stream, 0, 0);
  clearerr(stream);
}

long ftell(FILE *stream) {
  __llkind_require_stream(stream);
  return succeed_or_fail() == 0 ? __llkind_arbitrary_long() & LONG_MAX : -1;
}

int fseeko(FILE *stream, long offset, int origin) { return fseek(stream, offset, origin); }
long ftello(FILE *stream) { return ftell(stream); }

/* Input */

static int next_byte(FILE *stream) {
  if (HAS_PUSHED_BYTE(stream)) {
    stream->has_pushed_byte = false;
    return stream->pushed_byte;
  }
  int c = __llkind_arbitrary_int();
  return c < 0 ? EOF : c & UCHAR_MAX;
}

int fgetc(FILE *stream) {
  __llkind_require_stream(stream);
  if (is_at_end(stream))
    return EOF;
  int c = next_byte(stream);
  if (c == EOF)
    stop_input(stream);
  return c;
}

int getc(FILE *stream) { return fgetc(stream); }
int getchar(void) { return fgetc(stdin); }
int getc_unlocked(FILE *stream) { return fgetc(stream); }
int getchar_unlocked(void) { return fgetc(stdin); }
int _IO_getc(FILE *stream) { return fgetc(stream); }
int __uflow(FILE *stream) { return fgetc(stream); }

int ungetc(int c, FILE *stream) {
  if (c == EOF)
    return EOF;
  if (stream->has_pushed_byte)
    __llkind_unsupported("pushing back more than one character");
  clear_flags(stream, END_SEEN);
  stream->has_pushed_byte = true;
  return stream->pushed_byte = (uchar)c;
}

/* Reads up to `most` bytes, through the delimiter. Returns how many, or -1 for a failure. After
 * some errors, such as EAGAIN, the part of the line that has come is a success. */
static ssize_t read_line(char *line, size_t most, int delimiter, FILE *stream) {
  __llkind_require_stream(stream);
  if (most > 0 && is_at_end(stream))
    return -1;
  for (size_t i = 0; i < most; i++) {
    int c = next_byte(stream);
    if (c == EOF)
      return (stop_input(stream) && either()) || i == 0 ? -1 : (ssize_t)i;
    line[i] = (char)c;
    if (c == delimiter)
      return (ssize_t)i + 1;
  }
  return (ssize_t)most;
}

char *fgets(char *line, int size, FILE *stream) {
  if (size <= 0)
    return NULL;
  require_writable(line, (size_t)size);
  ssize_t length = read_line(line, (size_t)size - 1, '\n', stream);
  if (length < 0)
    return NULL;
  end_input_at(line, (size_t)length);
  return line;
}

char *gets(char *line) {
  size_t most = any_size(1, PTRDIFF_MAX);
  require(__llkind_accessible(line, most + 1, 1), "the line fits the buffer");
  ssize_t length = read_line(line, most, '\n', stdin);
  if (length < 0)
    return NULL;
  end_input_at(line, (size_t)length - (line[length - 1] == '\n'));
  return line;
}

/* The buffer may grow even if no line comes, as in glibc. */
ssize_t getdelim(char **line, size_t *capacity, int delimiter, FILE *stream) {
  size_t size = any_size(2, PTRDIFF_MAX);
  if (!*line || *capacity < size) {
    char *grown = realloc(*line, size);
    if (!grown) {
      raise_flags(stream, either() ? ERROR_SEEN : 0);
      return -1;
    }
    *line = grown;
    *capacity = size;
  }
  require_writable(*line, *capacity);
  ssize_t length = read_line(*line, size - 1, (uchar)delimiter, stream);
  if (length < 0)
    return -1;
  /* Only the end of the input cuts a line short. */
  if ((size_t)length == size - 1 && (*line)[length - 1] != (char)delimiter)
    stop_input(stream);
  end_input_at(*line, (size_t)length);
  return length;
}

ssize_t __getdelim(char **line, size_t *capacity, int delimiter, FILE *stream) {
  return getdelim(line, capacity, delimiter, stream);
}

ssize_t getline(char **line, size_t *capacity, FILE *stream) {
  return getdelim(line, capacity, '\n', stream);
}

static size_t total_size(size_t size, size_t count) {
  size_t total;
  return __builtin_mul_overflow(size, count, &total) ? SIZE_MAX : total;
}

size_t fread(void *to, size_t size, size_t count, FILE *stream) {
  size_t total = total_size(size, count);
  if (total == 0)
    return 0;
  require_writable(to, total);
  __llkind_require_stream(stream);
  size_t got = any_size(HAS_PUSHED_BYTE(stream), total);
  scramble(to, got);
  if (HAS_PUSHED_BYTE(stream))
    *(uchar *)to = (uchar)next_byte(stream);
  if (got == total)
    return count;
  stop_input(stream);
  return got / size;
}

/* Output */

int fputc(int c, FILE *stream) { return output_fails(stream) ? EOF : (uchar)c; }
int putc(int c, FILE *stream) { return fputc(c, stream); }
int putchar(int c) { return fputc(c, stdout); }
int putc_unlocked(int c, FILE *stream) { return fputc(c, stream); }
int putchar_unlocked(int c) { return fputc(c, stdout); }
int _IO_putc(int c, FILE *stream) { return fputc(c, stream); }
int __overflow(FILE *stream, int c) { return fputc(c, stream); }

int fputs(const char *s, FILE *stream) {
  strlen(s);
  return output_fails(stream) ? EOF : 1;
}

int puts(const char *s) {
  size_t length = strlen(s);
  return output_fails(stdout) ? EOF : (int)smaller(length + 1, INT_MAX);
}

void perror(const char *prefix) {
  if (prefix)
    strlen(prefix);
  output_fails(stderr);
}

size_t fwrite(const void *from, size_t size, size_t count, FILE *stream) {
  size_t total = total_size(size, count);
  if (total == 0)
    return 0;
  require_sendable(from, total);
  /* What has reached the buffer counts as written, even if flushing it fails. */
  return output_fails(stream) ? any_size(0, count) : count;
}

/* The file descriptors of unistd.h and fcntl.h */

static int any_descriptor(void) { return (int)any_size(0, INT_MAX); }

int open(const char *path, int, ...) { return use_path(path) == 0 ? any_descriptor() : -1; }
int open64(const char *path, int flags, ...) { return open(path, flags); }
int close(int) { return succeed_or_fail(); }
int unlink(const char *path) { return use_path(path); }

ssize_t read(int, void *to, size_t size) {
  require_writable(to, size);
  if (succeed_or_fail() != 0)
    return -1;
  size_t got = any_size(0, size);
  scramble(to, got);
  return (ssize_t)got;
}

ssize_t write(int, const void *from, size_t size) {
  require_sendable(from, size);
  return succeed_or_fail() == 0 ? (ssize_t)any_size(0, size) : -1;
}
