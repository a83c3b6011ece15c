/* string.h and strings.h. Copies measure first and then move all bytes at once, so that no loop
 * writes memory. */
#include "model.h"

size_t strlen(const char *s) {
  size_t length = 0, end = known_end(s);
  while (BEFORE(length, end) && s[length])
    length++;
  return STOPPED_AT(length, end);
}

size_t strnlen(const char *s, size_t limit) {
  size_t length = 0, end = known_end(s);
  while (length < limit && BEFORE(length, end) && s[length])
    length++;
  return STOPPED_AT(length, end);
}

/* Optimisers turn a search for the first zero among integers into a call of this. */
size_t wcslen(const __WCHAR_TYPE__ *s) {
  size_t length = 0;
  while (s[length])
    length++;
  return length;
}

/* Copying */

char *stpcpy(char *to, const char *from) {
  size_t length = strlen(from);
  copy_apart(to, from, length + 1);
  note_output_end(length);
  return to + length;
}

char *strcpy(char *to, const char *from) {
  stpcpy(to, from);
  return to;
}

char *stpncpy(char *to, const char *from, size_t size) {
  size_t length = strnlen(from, size);
  require_apart(to, size, from, smaller(length + 1, size));
  memmove(to, from, length);
  memset(to + length, 0, size - length);
  return to + length;
}

char *strncpy(char *to, const char *from, size_t size) {
  stpncpy(to, from, size);
  return to;
}

char *strcat(char *to, const char *from) {
  size_t used = strlen(to), length = strlen(from);
  copy_apart(to + used, from, length + 1);
  note_output_end(used + length);
  return to;
}

static char *copy_terminated(char *to, const char *from, size_t length) {
  memmove(to, from, length);
  to[length] = 0;
  note_output_end(length);
  return to;
}

char *strncat(char *to, const char *from, size_t limit) {
  size_t used = strlen(to), length = strnlen(from, limit);
  require_apart(to + used, length + 1, from, smaller(length + 1, limit));
  copy_terminated(to + used, from, length);
  return to;
}

size_t strlcpy(char *to, const char *from, size_t size) {
  size_t length = strlen(from);
  require_apart(to, smaller(length + 1, size), from, length + 1);
  if (size > 0)
    copy_terminated(to, from, smaller(length, size - 1));
  return length;
}

size_t strlcat(char *to, const char *from, size_t size) {
  size_t used = strnlen(to, size);
  return used + strlcpy(to + used, from, size - used);
}

static char *duplicate(const char *s, size_t length) {
  char *copy = allocate(length + 1);
  return copy ? copy_terminated(copy, s, length) : NULL;
}

char *strdup(const char *s) { return duplicate(s, strlen(s)); }
char *strndup(const char *s, size_t limit) { return duplicate(s, strnlen(s, limit)); }
char *__strdup(const char *s) { return strdup(s); }
char *__strndup(const char *s, size_t limit) { return strndup(s, limit); }

void *mempcpy(void *to, const void *from, size_t length) {
  return (char *)copy_apart(to, from, length) + length;
}

void bcopy(const void *from, void *to, size_t length) { memmove(to, from, length); }
void bzero(void *start, size_t length) { memset(start, 0, length); }
void explicit_bzero(void *start, size_t length) { memset(start, 0, length); }

/* Comparing */

int memcmp(const void *left, const void *right, size_t length) {
  const uchar *a = left, *b = right;
  require_readable(a, length);
  require_readable(b, length);
  for (size_t i = 0; i < length; i++)
    if (a[i] != b[i])
      return a[i] - b[i];
  return 0;
}

int bcmp(const void *a, const void *b, size_t length) { return memcmp(a, b, length); }

int strcmp(const char *a, const char *b) {
  size_t i = 0;
  while (a[i] && a[i] == b[i])
    i++;
  return (uchar)a[i] - (uchar)b[i];
}

int strcoll(const char *a, const char *b) { return strcmp(a, b); }

int strncmp(const char *a, const char *b, size_t limit) {
  for (size_t i = 0; i < limit; i++)
    if (a[i] != b[i] || !a[i])
      return (uchar)a[i] - (uchar)b[i];
  return 0;
}

int strncasecmp(const char *a, const char *b, size_t limit) {
  for (size_t i = 0; i < limit; i++) {
    int difference = lower_case((uchar)a[i]) - lower_case((uchar)b[i]);
    if (difference || !a[i])
      return difference;
  }
  return 0;
}

int strcasecmp(const char *a, const char *b) { return strncasecmp(a, b, SIZE_MAX); }

/* Searching */

void *memchr(const void *start, int c, size_t length) {
  const uchar *bytes = start;
  for (size_t i = 0; i < length; i++)
    if (bytes[i] == (uchar)c)
      return (void *)(bytes + i);
  return NULL;
}

void *memrchr(const void *start, int c, size_t length) {
  const uchar *bytes = start;
  for (size_t i = 0; i < length; i++)
    if (bytes[length - 1 - i] == (uchar)c)
      return (void *)(bytes + (length - 1 - i));
  return NULL;
}

void *memccpy(void *to, const void *from, int c, size_t limit) {
  const char *found = memchr(from, c, limit);
  char *end = mempcpy(to, from, found ? (size_t)(found - (const char *)from) + 1 : limit);
  return found ? end : NULL;
}

char *strchrnul(const char *s, int c) {
  size_t i = 0, end = known_end(s);
  while (BEFORE(i, end) && s[i] && s[i] != (char)c)
    i++;
  return (char *)s + STOPPED_AT(i, end);
}

char *strchr(const char *s, int c) {
  char *found = strchrnul(s, c);
  return *found == (char)c ? found : NULL;
}

char *strrchr(const char *s, int c) { return memrchr(s, c, strlen(s) + 1); }
char *index(const char *s, int c) { return strchr(s, c); }
char *rindex(const char *s, int c) { return strrchr(s, c); }

size_t strspn(const char *s, const char *accepted) {
  size_t i = 0, end = known_end(s);
  while (BEFORE(i, end) && s[i] && strchr(accepted, s[i]))
    i++;
  return STOPPED_AT(i, end);
}

size_t strcspn(const char *s, const char *rejected) {
  size_t i = 0, end = known_end(s);
  while (BEFORE(i, end) && s[i] && !strchr(rejected, s[i]))
    i++;
  return STOPPED_AT(i, end);
}

char *strpbrk(const char *s, const char *wanted) {
  const char *found = s + strcspn(s, wanted);
  return *found ? (char *)found : NULL;
}

char *strstr(const char *text, const char *part) {
  size_t length = strlen(part);
  for (size_t i = 0;; i++) {
    if (strncmp(text + i, part, length) == 0)
      return (char *)text + i;
    if (!text[i])
      return NULL;
  }
}

void *memmem(const void *text, size_t text_length, const void *part, size_t length) {
  for (size_t i = 0; length <= text_length && i <= text_length - length; i++)
    if (memcmp((const char *)text + i, part, length) == 0)
      return (char *)text + i;
  return NULL;
}

/* Splitting */

char *strtok_r(char *s, const char *separators, char **rest) {
  char *token = s ? s : *rest;
  token += strspn(token, separators);
  char *end = token + strcspn(token, separators);
  *rest = *end ? end + 1 : end;
  if (*end) {
    require_apart(end, 1, separators, 1);
    *end = 0;
  }
  return end == token ? NULL : token;
}

char *strtok(char *s, const char *separators) {
  static char *rest;
  return strtok_r(s, separators, &rest);
}

char *strsep(char **rest, const char *separators) {
  char *token = *rest;
  if (!token)
    return NULL;
  char *end = strpbrk(token, separators);
  if (end)
    *end = 0;
  *rest = end ? end + 1 : NULL;
  return token;
}

int ffsll(long long x) { return x ? __builtin_ctzll((ullong)x) + 1 : 0; }
int ffsl(long x) { return ffsll(x); }
int ffs(int x) { return ffsll(x); }
