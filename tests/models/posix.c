/* The exact models beyond ISO C's core, and the sizes of the structs that the others rely on. */
#include "harness.h"

#include <arpa/inet.h>
#include <dirent.h>
#include <getopt.h>
#include <libgen.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stddef.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <termios.h>
#include <wchar.h>
#include <wctype.h>

enum { SIZE = 24, SUCCEED = 1 };

static void succeed(void) {
  static const long long choices[] = {SUCCEED, SUCCEED};
  script(choices, COUNT(choices));
}

#define TOUCHES(object, name, ...)                                   \
  do {                                                               \
    largest_access = 0;                                              \
    succeed();                                                       \
    MODEL(name)(__VA_ARGS__);                                        \
    EXPECT(largest_access == sizeof object, "%zu", largest_access);  \
  } while (0)

static void compare_layouts(void) {
  struct stat status;
  struct stat64 status64;
  struct termios modes;
  struct rusage usage;
  pthread_rwlock_t lock;
  pthread_cond_t condition;
  pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  fpos_t place;
  sem_t semaphore;
  sigset_t signals, real_signals;
  TOUCHES(status, fstat, 0, &status);
  TOUCHES(status64, fstat64, 0, &status64);
  EXPECT(status.st_size >= 0 && status64.st_size >= 0, "fstat");
  TOUCHES(semaphore, sem_init, &semaphore, 0, 1);
  TOUCHES(signals, sigfillset, &signals);
  int signal = (int)below(70);
  sigfillset(&real_signals);
  EXPECT(MODEL(sigdelset)(&signals, signal) == sigdelset(&real_signals, signal), "%d", signal);
  EXPECT(!memcmp(&signals, &real_signals, 8), "%d", signal);
  TOUCHES(modes, tcgetattr, 0, &modes);
  TOUCHES(usage, getrusage, 0, &usage);
  TOUCHES(lock, pthread_rwlock_init, &lock, NULL);
  TOUCHES(condition, pthread_cond_signal, &condition);
  TOUCHES(mutex, pthread_mutex_lock, &mutex);
  EXPECT(MODEL(pthread_mutex_trylock)(&mutex) == 0, "a recursive mutex");
  REPEAT(2) EXPECT(MODEL(pthread_mutex_unlock)(&mutex) == 0, "a recursive mutex");
  EXPECT(MODEL(pthread_mutex_unlock)(&mutex) == EPERM, "a mutex that is not held");
  EXPECT(sizeof place == sizeof(long) + 8, "fpos_t");

  static const long long descriptor_and_success[] = {3, SUCCEED}, entry_of_three[] = {0,
      SUCCEED, 3};
  script(descriptor_and_success, 2);
  DIR *folder = MODEL(opendir)(".");
  script(entry_of_three, 3);
  struct dirent *entry = MODEL(readdir)(folder);
  EXPECT(entry->d_name[0] != 0 && entry->d_name[3] == 0, "readdir");
  MODEL(closedir)(folder);
}

static void compare_paths(void) {
  char start[SIZE], real[SIZE], model[SIZE];
  random_text(start, 7, "a//");
  strcpy(real, start), strcpy(model, start);
  EXPECT(!strcmp(dirname(real), MODEL(dirname)(model)), "'%s'", start);
  strcpy(real, start), strcpy(model, start);
  EXPECT(!strcmp(__xpg_basename(real), MODEL(__xpg_basename)(model)), "'%s'", start);
  random_text(start, 8, "aAb"), random_text(real, 2, "aAb");
  EXPECT(strcasestr(start, real) == MODEL(strcasestr)(start, real), "'%s' '%s'", start, real);
}

static void compare_addresses(void) {
  char real[SIZE], model[SIZE];
  uint32_t address = random_bits() >> below(64), parsed = 0, model_parsed = 0;
  inet_ntop(AF_INET, &address, real, SIZE), MODEL(inet_ntop)(AF_INET, &address, model, SIZE);
  EXPECT(!strcmp(real, model), "'%s'", real);
  real[below(strlen(real) + 3)] = "0129.x"[below(6)];
  real[SIZE - 1] = 0;
  int valid = inet_pton(AF_INET, real, &parsed);
  EXPECT(MODEL(inet_pton)(AF_INET, real, &model_parsed) == valid && parsed == model_parsed,
      "'%s'", real);
}

/* Calls both on the same buffer `a`, and compares the results and what they leave in it. */
#define SAME_BY(view, name, ...)                                                        \
  do {                                                                                  \
    wchar_t left[SIZE];                                                                 \
    wmemcpy(a, start, SIZE);                                                            \
    intptr_t real = view(name(__VA_ARGS__));                                            \
    wmemcpy(left, a, SIZE), wmemcpy(a, start, SIZE);                                    \
    intptr_t model = view(MODEL(name)(__VA_ARGS__));                                    \
    EXPECT(model == real && !wmemcmp(a, left, SIZE), #name " '%ls' '%ls' %zu", start, b, n); \
  } while (0)
#define SAME(...) SAME_BY((intptr_t), __VA_ARGS__)

static int sign(int x) { return (x > 0) - (x < 0); }

static void compare_wide(void) {
  wchar_t start[SIZE] = {0}, a[SIZE], b[SIZE] = {0}, c = L"aB,\0"[below(4)], *rest;
  char text[SIZE];
  random_text(text, 8, "abAB,"), mbstowcs(start, text, SIZE);
  random_text(text, 3, "abAB,"), mbstowcs(b, text, SIZE);
  size_t n = below(10);
  wint_t any = below(300);
  SAME(wcsnlen, a, n); SAME(wcscpy, a, b); SAME(wcpcpy, a, b); SAME(wcsncpy, a, b, n);
  SAME(wcscat, a, b); SAME(wcsncat, a, b, n); SAME(wmemcpy, a, b, n); SAME(wmemset, a, c, n);
  SAME(wmemmove, a, a + 1, n); SAME(wmemchr, a, c, n); SAME(wcschr, a, c); SAME(wcsrchr, a, c);
  SAME(wcsspn, a, b); SAME(wcscspn, a, b); SAME(wcspbrk, a, b); SAME(wcsstr, a, b);
  SAME(wcstok, a, b, &rest); SAME(mbstowcs, a, text, n); SAME(wcstombs, (char *)a, b, n);
  SAME(wcstol, a, &rest, 16); SAME(mbtowc, a, text, n + 1); SAME(towlower, any); SAME(towupper,
      any);
  SAME_BY(sign, wcscmp, a, b); SAME_BY(sign, wcsncmp, a, b, n); SAME_BY(sign, wmemcmp, a, b, n);
  SAME_BY(sign, wcscasecmp, a, b); SAME_BY(!, iswalpha, any); SAME_BY(!, iswspace, any);
}

static void compare_options(void) {
  extern char *model_optarg;
  extern int model_optind, model_optopt;
  static char *const pool[] = {"-a", "-ab", "-b", "-bx", "-c", "-cx", "-z", "-", "--", "x", "y",
                               "--all", "--al", "--alpha=1", "--all=1", "--beta", "--no"};
  static const char *const formats[] = {"ab:c::", ":ab:c::", "+ab:", "-ab:"};
  static const struct option options[] = {{"all", 0, NULL, 'a'}, {"alpha", 2, NULL, 'p'},
      {"beta", 1, NULL, 'b'}, {0}};
  char *real[8] = {"name"}, *model[8] = {"name"};
  int count = 1 + (int)below(7), result;
  for (int i = 1; i < count; i++)
    real[i] = model[i] = PICK(pool);
  const char *letters = PICK(formats);
  const struct option *longs = below(2) ? options : NULL;
  optind = model_optind = opterr = 0;
  do {
    int index = -1, model_index = -1;
    result = getopt_long(count, real, letters, longs, &index);
    EXPECT(MODEL(getopt_long)(count, model, letters, longs, &model_index) == result,
        "'%s'", letters);
    EXPECT(model_optind == optind && model_optarg == optarg && model_index == index,
        "'%s'", letters);
    EXPECT(model_optopt == optopt && !memcmp(real, model, sizeof real), "'%s'", letters);
  } while (result != -1);
}

void test_posix(void) {
  unsetenv("POSIXLY_CORRECT"), MODEL(unsetenv)("POSIXLY_CORRECT");
  REPEAT(20) compare_layouts();
  REPEAT(20000) compare_paths(), compare_addresses(), compare_wide(), compare_options();
}
