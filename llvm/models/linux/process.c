/* The process and its clocks: unistd.h, time.h, sys/time.h, sys/wait.h, sys/resource.h and
 * others. */
#include "table.h"

/* Identities. Each is arbitrary, and stays until a call sets one. */

enum { USER, EFFECTIVE_USER, GROUP, EFFECTIVE_GROUP, IDENTITIES };

static unsigned identities[IDENTITIES];
static bool knows_identities;

static unsigned identity(int which) {
  if (!knows_identities)
    scramble(identities, sizeof identities);
  knows_identities = true;
  return identities[which];
}

/* The real identity follows the effective one if the process is privileged. */
static int set_identity(int effective, unsigned id, bool real_may_follow) {
  identity(effective);
  identities[effective] = id;
  if (real_may_follow && either())
    identities[effective - 1] = id;
  return 0;
}

SURE(unsigned, getuid, (void), identity(USER))
SURE(unsigned, geteuid, (void), identity(EFFECTIVE_USER))
SURE(unsigned, getgid, (void), identity(GROUP))
SURE(unsigned, getegid, (void), identity(EFFECTIVE_GROUP))
CALL(int, setuid, (unsigned id), NOTHING, set_identity(EFFECTIVE_USER, id, true))
CALL(int, seteuid, (unsigned id), NOTHING, set_identity(EFFECTIVE_USER, id, false))
CALL(int, setgid, (unsigned id), NOTHING, set_identity(EFFECTIVE_GROUP, id, true))
CALL(int, setegid, (unsigned id), NOTHING, set_identity(EFFECTIVE_GROUP, id, false))
CALL(int, setreuid, (unsigned, unsigned), NOTHING, __llkind_approximate("setreuid"),
     knows_identities = false)
CALL(int, setregid, (unsigned, unsigned), NOTHING, __llkind_approximate("setregid"),
     knows_identities = false)
SURE(int, setresuid, (unsigned real, unsigned effective, unsigned), setreuid(real, effective))
SURE(int, setresgid, (unsigned real, unsigned effective, unsigned), setregid(real, effective))

SURE(int, getppid, (void), any_size(0, INT_MAX))
SURE(int, getpgrp, (void), any_size(0, INT_MAX))
SURE(int, gettid, (void), getpid())
CALL(int, setsid, (void), NOTHING, getpid())
CALL(int, setpgid, (int, int), NOTHING, 0)
SURE(int, sched_yield, (void), 0)

/* The machine */

enum { SC_CLK_TCK = 2, SC_PAGESIZE = 30, SC_NPROCESSORS_CONF = 83, SC_NPROCESSORS_ONLN };
enum { HOST_NAME_MAX = 64, UTSNAME_MEMBERS = 6 };

int getpagesize(void) {
  static int size;
  if (size == 0)
    size = __llkind_setting_x86 || either() ? 4096 : either() ? 16384 : 65536;
  return size;
}

long sysconf(int name) {
  if (name == SC_PAGESIZE)
    return getpagesize();
  if (name == SC_CLK_TCK)
    return 100;
  if (name == SC_NPROCESSORS_CONF || name == SC_NPROCESSORS_ONLN)
    return (long)any_size(1, INT_MAX);
  __llkind_approximate("sysconf");
  return succeed_or_fail() == 0 ? (long)any_number(-1, LONG_MAX) : -1;
}

/* A name that does not fit is cut, and has no NUL. */
int gethostname(char *to, size_t size) {
  WRITES(to, size);
  if (size <= HOST_NAME_MAX && (size == 0 || either())) {
    scramble(to, size);
    set_any_errno();
    return -1;
  }
  fill_string(to, 0, smaller(size - 1, HOST_NAME_MAX));
  return 0;
}

int uname(char (*members)[HOST_NAME_MAX + 1]) {
  scramble(members, UTSNAME_MEMBERS * sizeof *members);
  members[0][HOST_NAME_MAX] = members[1][HOST_NAME_MAX] = members[2][HOST_NAME_MAX] = 0;
  members[3][HOST_NAME_MAX] = members[4][HOST_NAME_MAX] = members[5][HOST_NAME_MAX] = 0;
  return 0;
}

/* A small request is met in full. */
enum { GRND_RANDOM = 2, SMALL_REQUEST = 256 };

CALL(ssize_t, getrandom, (void *to, size_t size, unsigned flags), WRITES(to, size),
     size > SMALL_REQUEST || (flags & GRND_RANDOM) ? fill_some(to, size)
                                                   : (scramble(to, size), size))
CALL(int, getentropy, (void *to, size_t size), WRITES(to, size), scramble(to, size), 0)
CALL(int, getrlimit, (int, long *limits), WRITES(limits, 2 * sizeof *limits),
     scramble(limits, 2 * sizeof *limits), 0)
CALL(int, setrlimit, (int, const long *limits), READS(limits, 2 * sizeof *limits), 0)

/* Sets of signals. glibc uses the first 64 bits, and keeps the signals 32 and 33 for itself. */

enum { SIGSET_SIZE = 128 };

static int change_set(uchar *set, int signal, bool member) {
  WRITES(set, SIGSET_SIZE);
  if (!within(signal, 1, 64) || signal == 32 || signal == 33) {
    errno = EINVAL;
    return -1;
  }
  int bit = 1 << (signal - 1) % 8;
  set[(signal - 1) / 8] = (uchar)((set[(signal - 1) / 8] & ~bit) | (member ? bit : 0));
  return 0;
}

SURE(int, sigemptyset, (void *set), WRITES(set, SIGSET_SIZE), memset(set, 0, 8), 0)
SURE(int, sigfillset, (void *set), WRITES(set, SIGSET_SIZE),
     memcpy(set, &(uint64_t){~(3ULL << 31)}, 8), 0)
SURE(int, sigaddset, (uchar *set, int signal), change_set(set, signal, true))
SURE(int, sigdelset, (uchar *set, int signal), change_set(set, signal, false))
SURE(int, sigismember, (const uchar *set, int signal), READS(set, SIGSET_SIZE),
     within(signal, 1, 64) ? set[(signal - 1) / 8] >> (signal - 1) % 8 & 1 : (errno = EINVAL, -1))
CALL(int, sigprocmask, (int, const void *set, void *old),
     (OPTIONAL(set, READS(set, SIGSET_SIZE)), OPTIONAL(old, WRITES(old, SIGSET_SIZE))),
     OPTIONAL(old, scramble(old, 8)), 0)

/* Names that the library keeps */

enum { LONGEST_LOGIN = 255 };

char *getlogin(void) {
  static char name[LONGEST_LOGIN + 1];
  return succeed_or_fail() == 0 ? fill_string(name, 1, LONGEST_LOGIN) : NULL;
}

char *ttyname(int) {
  static char path[PATH_MAX];
  return any_absolute_path(path, sizeof path);
}

char *tmpnam(char *to) {
  static char path[sizeof "/tmp/fileXXXXXX"];
  to = strcpy(to ? to : path, "/tmp/fileXXXXXX");
  return make_unique(to) == 0 ? to : NULL;
}

void openlog(const char *name, int, int) { log_name = name ? name : log_name; }
void closelog(void) { log_name = NULL; }

/* GNU's strerror_r needs the buffer only for a number that names no error. */
char *strerror_r(int number, char *to, size_t size) {
  WRITES(to, size);
  if (within(number, 0, LAST_ERRNO) && (number <= ERANGE || !perhaps("strerror_r")))
    return strerror(number);
  strlcpy(to, strerror(number), size);
  return to;
}

/* Clocks */

enum { CLOCK_REALTIME, CLOCK_REALTIME_COARSE = 5, LAST_SURE_CLOCK = 7, TIME_UTC = 1 };
enum { MICROSECONDS = 1000000, NANOSECONDS = 1000000000 };

static int fill_time(struct timespec *time, long units) {
  time->seconds = (long)any_number(0, LAST_SECOND < LONG_MAX ? LAST_SECOND : LONG_MAX);
  time->fraction = (long)any_size(0, (size_t)units - 1);
  return 0;
}

static bool is_earlier(const struct timespec *a, const struct timespec *b) {
  return a->seconds < b->seconds || (a->seconds == b->seconds && a->fraction < b->fraction);
}

int clock_gettime(int clock, struct timespec *time) {
  static struct timespec latest[LAST_SURE_CLOCK + 1];
  WRITES(time, sizeof *time);
  if (!within(clock, 0, LAST_SURE_CLOCK) && succeed_or_fail() != 0)
    return -1;
  fill_time(time, NANOSECONDS);
  if (within(clock, CLOCK_REALTIME + 1, LAST_SURE_CLOCK) && clock != CLOCK_REALTIME_COARSE) {
    __llkind_assume(!is_earlier(time, &latest[clock]));
    latest[clock] = *time;
  }
  return 0;
}

CALL(int, clock_getres, (int, struct timespec *t), OPTIONAL(t, WRITES(t, sizeof *t)),
     OPTIONAL(t, t->seconds = 0, t->fraction = (long)any_size(1, NANOSECONDS - 1)), 0)
SURE(int, timespec_get, (struct timespec *t, int base),
     base == TIME_UTC ? (fill_time(t, NANOSECONDS), base) : 0)
SURE(int, gettimeofday, (struct timespec *t, void *zone), OPTIONAL(t, fill_time(t, MICROSECONDS)),
     OPTIONAL(zone, scramble(zone, 2 * sizeof(int))), 0)

/* A struct rusage has two times and 14 counters. */
CALL(int, getrusage, (int, struct timespec *usage), WRITES(usage, 9 * sizeof *usage),
     scramble(usage, 9 * sizeof *usage), fill_time(usage, MICROSECONDS),
         fill_time(usage + 1, MICROSECONDS))

/* A signal may cut the sleep short. */
int nanosleep(const struct timespec *wanted, struct timespec *left) {
  struct timespec time = *wanted;
  OPTIONAL(left, WRITES(left, sizeof *left));
  bool valid = time.seconds >= 0 && time.fraction >= 0 && time.fraction < NANOSECONDS;
  if (valid && either())
    return 0;
  errno = valid ? EINTR : EINVAL;
  if (valid && left) {
    fill_time(left, NANOSECONDS);
    /* Timer slack can leave more than was asked for. */
    if (is_earlier(&time, left))
      __llkind_approximate("the time that nanosleep has left");
  }
  return -1;
}

/* Other processes. An exec that succeeds ends this program, without its exit handlers. */

static void require_strings(char *const *strings) {
  for (size_t i = 0; strings && strings[i]; i++)
    STRING(strings[i]);
}

CALL(int, execve, (path_t p, char *const *words, char *const *variables),
     (STRING(p), require_strings(words), require_strings(variables)), __llkind_assume(false), 0)
SURE(int, execv, (path_t p, char *const *words), execve(p, words, NULL))
SURE(int, execvp, (path_t p, char *const *words), execve(p, words, NULL))

enum { WNOHANG = 1 };

int waitpid(int child, int *status, int options) {
  OPTIONAL(status, WRITES(status, sizeof *status));
  if (succeed_or_fail() != 0)
    return -1;
  if ((options & WNOHANG) && either())
    return 0;
  OPTIONAL(status, *status = any_status());
  return child > 0 ? child : (int)any_size(1, INT_MAX);
}

SURE(int, wait, (int *status), waitpid(-1, status, 0))

/* Terminals. A struct termios has 60 bytes. */

enum { TERMIOS_SIZE = 60 };

CALL(int, tcgetattr, (int, void *modes), WRITES(modes, TERMIOS_SIZE),
     scramble(modes, TERMIOS_SIZE), 0)
CALL(int, tcsetattr, (int, int, const void *modes), READS(modes, TERMIOS_SIZE), 0)
CALL(int, tcflush, (int, int), NOTHING, 0)
CALL(int, tcdrain, (int), NOTHING, 0)
