/* string.h, ctype.h, and the parts of stdlib.h that are not about numbers. */
#include "harness.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <strings.h>
#include <wchar.h>

enum { SIZE = 40 };
static const char ALPHABET[] = "abAB, \xe9";

static int sign(int x) { return (x > 0) - (x < 0); }

/* Calls both on the same buffer `a`, and compares the results and what they leave in it. */
#define SAME_BY(view, name, ...)                                                   \
  do {                                                                             \
    char real_buffer[SIZE];                                                        \
    memcpy(a, start, SIZE);                                                        \
    intptr_t real = view(name(__VA_ARGS__));                                       \
    memcpy(real_buffer, a, SIZE);                                                  \
    memcpy(a, start, SIZE);                                                        \
    intptr_t model = view(MODEL(name)(__VA_ARGS__));                               \
    EXPECT(model == real && !memcmp(a, real_buffer, SIZE), #name " '%s' '%s' %zu", start, b, n); \
  } while (0)
#define SAME(...) SAME_BY((intptr_t), __VA_ARGS__)
#define SAME_SIGN(...) SAME_BY(sign, __VA_ARGS__)
#define AFTER(call) (call, 0)
#define SAME_EFFECT(...) SAME_BY(AFTER, __VA_ARGS__)

void *__memcpy_chk(void *, const void *, size_t, size_t);
void *__mempcpy_chk(void *, const void *, size_t, size_t);
void *__memmove_chk(void *, const void *, size_t, size_t);
void *__memset_chk(void *, int, size_t, size_t);
char *__strcpy_chk(char *, const char *, size_t), *__stpcpy_chk(char *, const char *, size_t);
char *__strcat_chk(char *, const char *, size_t);
char *__strncpy_chk(char *, const char *, size_t, size_t);
char *__stpncpy_chk(char *, const char *, size_t, size_t);
char *__strncat_chk(char *, const char *, size_t, size_t);

static void compare_strings(const char *start, const char *b, size_t n, int c) {
  char a[SIZE];
  SAME(strlen, a); SAME(strnlen, a, n); SAME(wcslen, (wchar_t[]){1 << 16, c, (wchar_t)n, 0});
  SAME(strcpy, a, b); SAME(stpcpy, a, b); SAME(strncpy, a, b, n); SAME(stpncpy, a, b, n);
  SAME(strcat, a, b); SAME(strncat, a, b, n); SAME(mempcpy, a, b, n); SAME(memccpy, a, b, c, n);
  SAME_EFFECT(bcopy, a, a + 1, n); SAME_EFFECT(bzero, a, n); SAME_EFFECT(explicit_bzero, a, n);
  SAME_SIGN(memcmp, a, b, n); SAME_BY(!, bcmp, a, b, n); SAME_SIGN(strcmp, a, b);
  SAME_SIGN(strcoll, a, b); SAME_SIGN(strncmp, a, b, n);
  SAME_SIGN(strcasecmp, a, b); SAME_SIGN(strncasecmp, a, b, n);
  SAME(memchr, a, c, n); SAME(memrchr, a, c, n); SAME(strchr, a, c); SAME(strchrnul, a, c);
  SAME(strrchr, a, c); SAME(index, a, c); SAME(rindex, a, c);
  SAME(strspn, a, b); SAME(strcspn, a, b); SAME(strpbrk, a, b); SAME(strstr, a, b);
  SAME(memmem, a, n, b, strlen(b));
  SAME(__memcpy_chk, a, b, n, SIZE); SAME(__mempcpy_chk, a, b, n, SIZE);
  SAME(__memmove_chk, a, a + 1, n, SIZE); SAME(__memset_chk, a, c, n, SIZE);
  SAME(__strcpy_chk, a, b, SIZE); SAME(__stpcpy_chk, a, b, SIZE); SAME(__strcat_chk, a, b, SIZE);
  SAME(__strncpy_chk, a, b, n, SIZE); SAME(__stpncpy_chk, a, b, n, SIZE);
  SAME(__strncat_chk, a, b, n, SIZE);
}

static void compare_splitting(const char *text, const char *separators) {
  char a[SIZE], b[SIZE], *real, *model;
  char *real_rest = strcpy(a, text), *model_rest = strcpy(b, text);
  do {
    real = strsep(&real_rest, separators), model = MODEL(strsep)(&model_rest, separators);
    EXPECT(real ? model - b == real - a && !strcmp(real, model) : !model, "'%s'", text);
  } while (real);
  real_rest = strcpy(a, text), model_rest = strcpy(b, text);
  do {
    real = strtok(real_rest, separators), model = MODEL(strtok)(model_rest, separators);
    EXPECT(real ? model - b == real - a && !strcmp(real, model) : !model, "'%s'", text);
    real_rest = model_rest = NULL;
  } while (real);
}

/* This glibc may lack strlcpy and strlcat, but snprintf can say what they should do. */
static void compare_copies(const char *a, const char *b, size_t n) {
  size_t model_strlcpy(char *, const char *, size_t), model_strlcat(char *, const char *, size_t);
  char real[SIZE] = "", model[SIZE] = "";
  size_t length = (size_t)snprintf(real, n, "%s", a);
  EXPECT(model_strlcpy(model, a, n) == length && !strcmp(real, model), "'%s' %zu", a, n);
  size_t used = strlen(real);
  length = used + (size_t)snprintf(real + used, n - used, "%s", b);
  EXPECT(model_strlcat(model, b, n) == length && !strcmp(real, model), "'%s' %zu", b, n);

  char *copy = MODEL(strdup)(a), *part = MODEL(strndup)(a, n), *real_part = strndup(a, n);
  copy = MODEL(reallocarray)(copy, 2, SIZE);
  EXPECT(!strcmp(copy, a) && !strcmp(part, real_part), "'%s' %zu", a, n);
  free(copy), free(part), free(real_part);
}

static void compare_characters(int c) {
#define CLASS(name) EXPECT(MODEL(name)(c) == (name)(c), #name " %d", c)
  CLASS(isalnum); CLASS(isalpha); CLASS(isblank); CLASS(iscntrl); CLASS(isdigit); CLASS(isgraph);
  CLASS(islower); CLASS(isprint); CLASS(ispunct); CLASS(isspace); CLASS(isupper); CLASS(isxdigit);
  CLASS(tolower); CLASS(toupper); CLASS(isascii); CLASS(toascii); CLASS(ffs);
  CLASS(htons); CLASS(ntohs); CLASS(htonl); CLASS(ntohl);
#define TABLE(name) EXPECT((*MODEL(name)())[c] == (*name())[c], #name " %d", c)
  TABLE(__ctype_b_loc); TABLE(__ctype_tolower_loc); TABLE(__ctype_toupper_loc);
}

static int by_value(const void *a, const void *b) { return *(const short *)a - *(const short *)b; }

static void compare_sorting(void) {
  short real[12], model[12], key = (short)below(9);
  size_t count = below(COUNT(real) + 1), size = sizeof key;
  for (size_t i = 0; i < count; i++)
    real[i] = model[i] = (short)below(9);
  qsort(real, count, size, by_value);
  MODEL(qsort)(model, count, size, by_value);
  EXPECT(!memcmp(real, model, count * size), "%zu elements", count);
  void *found = bsearch(&key, real, count, size, by_value);
  EXPECT(MODEL(bsearch)(&key, real, count, size, by_value) == found, "%d", key);
}

void test_text(void) {
  REPEAT(5000) {
    char a[SIZE], b[SIZE];
    memset(a, '#', SIZE), memset(b, '%', SIZE);
    random_text(a, round % 2 ? 12 : 3, ALPHABET), random_text(b, 3, ALPHABET);
    compare_strings(a, b, below(15), PICK(ALPHABET));
    compare_splitting(a, b);
    compare_copies(a, b, below(15));
    compare_sorting();
  }
  for (int c = -128; c < 256; c++)
    compare_characters(c);
}
