/* stdio.h, but for formatted input and output. */
#include "stream.h"

static FILE standard_input, standard_output, standard_error;
FILE *stdin = &standard_input, *stdout = &standard_output, *stderr = &standard_error;

void __llkind_require_stream(FILE *stream) {
  require(__llkind_accessible(stream, sizeof *stream, 1), "the stream is open");
}

static int succeed_or_fail(void) {
  if (either())
    return 0;
  set_any_errno();
  return -1;
}

/* Opening and closing. A stream is a heap block, so one that is lost unclosed is a leak. */

FILE *tmpfile(void) {
  FILE *stream = succeed_or_fail() == 0 ? malloc(sizeof *stream) : NULL;
  if (stream)
    *stream = (FILE){0};
  return stream;
}

FILE *fdopen(int, const char *mode) {
  strlen(mode);
  return tmpfile();
}

FILE *fopen(const char *path, const char *mode) {
  strlen(path);
  return fdopen(0, mode);
}

FILE *fopen64(const char *path, const char *mode) { return fopen(path, mode); }

int fclose(FILE *stream) {
  bool failed = output_fails(stream);
  if (stream != &standard_input && stream != &standard_output && stream != &standard_error)
    free(stream);
  return failed ? EOF : 0;
}

FILE *freopen(const char *path, const char *mode, FILE *stream) {
  if (path)
    strlen(path);
  strlen(mode);
  *stream = (FILE){0};
  return succeed_or_fail() == 0 ? stream : NULL;
}

FILE *popen(const char *command, const char *mode) { return fopen(command, mode); }
int pclose(FILE *stream) { return fclose(stream) == 0 ? __llkind_arbitrary_int() : -1; }

int remove(const char *path) {
  strlen(path);
  return succeed_or_fail();
}

int rename(const char *from, const char *to) {
  strlen(from);
  return remove(to);
}

/* State */

int feof(FILE *stream) { return (stream->flags & END_SEEN) != 0; }
int ferror(FILE *stream) { return (stream->flags & ERROR_SEEN) != 0; }
void clearerr(FILE *stream) { stream->flags &= ~(END_SEEN | ERROR_SEEN); }
int fflush(FILE *stream) { return output_fails(stream ? stream : stdout) ? EOF : 0; }
int setvbuf(FILE *stream, char *, int, size_t) { return output_fails(stream) ? EOF : 0; }
void setbuf(FILE *stream, char *) { __llkind_require_stream(stream); }

int fileno(FILE *stream) {
  __llkind_require_stream(stream);
  if (stream == &standard_input)
    return 0;
  return stream == &standard_output ? 1 : stream == &standard_error ? 2 : (int)any_size(0, INT_MAX);
}

int fseek(FILE *stream, long, int) {
  if (output_fails(stream) || succeed_or_fail() != 0)
    return -1;
  stream->flags &= ~END_SEEN;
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
  if (stream->has_pushed_byte) {
    stream->has_pushed_byte = false;
    return stream->pushed_byte;
  }
  int c = __llkind_arbitrary_int();
  return c < 0 ? EOF : c & UCHAR_MAX;
}

int fgetc(FILE *stream) {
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
  stream->flags &= ~END_SEEN;
  stream->has_pushed_byte = true;
  return stream->pushed_byte = (uchar)c;
}

/* Reads up to `most` bytes, through the delimiter. Returns how many, or -1 for a failure. */
static ssize_t read_line(char *line, size_t most, int delimiter, FILE *stream) {
  for (size_t i = 0; i < most; i++) {
    int c = next_byte(stream);
    if (c == EOF)
      return stop_input(stream) || i == 0 ? -1 : (ssize_t)i;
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
  size_t most = any_size(1, INT_MAX);
  require(__llkind_accessible(line, most + 1, 1), "the line fits the buffer");
  ssize_t length = read_line(line, most, '\n', stdin);
  if (length < 0)
    return NULL;
  end_input_at(line, (size_t)length - (line[length - 1] == '\n'));
  return line;
}

/* The buffer may grow even if no line comes, as in glibc. */
ssize_t getdelim(char **line, size_t *capacity, int delimiter, FILE *stream) {
  size_t size = any_size(2, INT_MAX / 2);
  if (!*line || *capacity < size) {
    char *grown = realloc(*line, size);
    if (!grown)
      return -1;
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
  size_t got = any_size(stream->has_pushed_byte != 0, total);
  scramble(to, got);
  if (stream->has_pushed_byte)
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
  require_readable(from, total);
  return output_fails(stream) ? any_size(0, count - 1) : count;
}

/* The file descriptors of unistd.h and fcntl.h */

int open(const char *path, int, ...) { return remove(path) == 0 ? (int)any_size(0, INT_MAX) : -1; }
int open64(const char *path, int flags, ...) { return open(path, flags); }
int close(int) { return succeed_or_fail(); }
int unlink(const char *path) { return remove(path); }

ssize_t read(int, void *to, size_t size) {
  require_writable(to, size);
  if (succeed_or_fail() != 0)
    return -1;
  size_t got = any_size(0, size);
  scramble(to, got);
  return (ssize_t)got;
}

ssize_t write(int, const void *from, size_t size) {
  require_readable(from, size);
  return succeed_or_fail() == 0 ? (ssize_t)any_size(0, size) : -1;
}
