/* Files, folders and mappings: unistd.h, fcntl.h, sys/stat.h, dirent.h, sys/uio.h and
 * sys/mman.h. */
#include "table.h"

/* struct stat. Its size, and the place of st_size, differ between processors. */

static size_t size_of_stat(void) {
  return sizeof(long) == 4 ? 88 : __llkind_setting_x86 ? 144 : 128;
}
static size_t size_of_stat64(void) {
  return sizeof(long) == 8 ? size_of_stat() : __llkind_setting_x86 ? 96 : 104;
}

/* st_size is not negative. All these processors are little-endian, so its last byte has the
 * sign. */
static int fill_stat(void *status, size_t size) {
  scramble(status, size);
  ((uchar *)status)[size == 88 ? 47 : size == 96 ? 51 : 55] &= 0x7f;
  return 0;
}

#define STAT_FAMILY(suffix, size)                                                                  \
  CALL(int, stat##suffix, (path_t p, void *s), (STRING(p), WRITES(s, size)), fill_stat(s, size))   \
  CALL(int, lstat##suffix, (path_t p, void *s), (STRING(p), WRITES(s, size)), fill_stat(s, size))  \
  CALL(int, fstat##suffix, (int, void *s), WRITES(s, size), fill_stat(s, size))                    \
  CALL(int, fstatat##suffix, (int, path_t p, void *s, int), (STRING(p), WRITES(s, size)),          \
       fill_stat(s, size))
STAT_FAMILY(, size_of_stat())
STAT_FAMILY(64, size_of_stat64())

/* Paths */

CALL(int, access, (path_t p, int), STRING(p), 0)
CALL(int, faccessat, (int, path_t p, int, int), STRING(p), 0)
CALL(int, chdir, (path_t p), STRING(p), 0)
CALL(int, chmod, (path_t p, unsigned), STRING(p), 0)
CALL(int, chown, (path_t p, unsigned, unsigned), STRING(p), 0)
CALL(int, lchown, (path_t p, unsigned, unsigned), STRING(p), 0)
CALL(int, chroot, (path_t p), STRING(p), 0)
CALL(int, mkdir, (path_t p, unsigned), STRING(p), 0)
CALL(int, mkdirat, (int, path_t p, unsigned), STRING(p), 0)
CALL(int, mkfifo, (path_t p, unsigned), STRING(p), 0)
CALL(int, rmdir, (path_t p), STRING(p), 0)
CALL(int, unlinkat, (int, path_t p, int), STRING(p), 0)
CALL(int, link, (path_t from, path_t to), (STRING(from), STRING(to)), 0)
CALL(int, symlink, (path_t from, path_t to), (STRING(from), STRING(to)), 0)
CALL(int, renameat, (int, path_t from, int, path_t to), (STRING(from), STRING(to)), 0)
CALL(int, utime, (path_t p, const long *t), (STRING(p), OPTIONAL(t, READS(t, 2 * sizeof *t))), 0)
CALL(int, utimes, (path_t p, const long *t), (STRING(p), OPTIONAL(t, READS(t, 4 * sizeof *t))), 0)
CALL(int, creat, (path_t p, unsigned), STRING(p), any_descriptor())
CALL(int, openat, (int, path_t p, int, ...), STRING(p), any_descriptor())
CALL(int, openat64, (int, path_t p, int, ...), STRING(p), any_descriptor())
CALL(ssize_t, readlink, (path_t p, char *to, size_t size),
     (WRITES(to, size), require_apart(to, size, p, strlen(p) + 1)), fill_some(to, size))
CALL(long, pathconf, (path_t p, int), STRING(p), any_number(-1, LONG_MAX))
SURE(unsigned, umask, (unsigned), any_size(0, 0777))

static char *fill_path(char *to, size_t size) {
  fill_string(to, 1, size - 1);
  to[0] = '/';
  return to;
}

/* Without a buffer, the result is a block just large enough. */
static char *any_absolute_path(char *to, size_t size) {
  if (to)
    WRITES(to, size);
  if (size < sizeof "/") {
    errno = size ? ERANGE : EINVAL;
    return NULL;
  }
  if (succeed_or_fail() != 0) {
    OPTIONAL(to, fill_some(to, size));
    return NULL;
  }
  to = to ? to : allocate(size);
  return to ? fill_path(to, size) : NULL;
}

char *getcwd(char *to, size_t size) {
  return any_absolute_path(to, to || size ? size : any_size(sizeof "/", INT_MAX));
}

char *realpath(path_t path, char *to) {
  require_apart(to, to ? PATH_MAX : 0, path, strlen(path) + 1);
  return any_absolute_path(to, to ? PATH_MAX : any_size(sizeof "/", INT_MAX));
}

/* Replaces the last six characters, which must be XXXXXX, by letters or digits. */
static int make_unique(char *pattern) {
  size_t length = strlen(pattern);
  if (length < 6 || strcmp(pattern + length - 6, "XXXXXX") != 0) {
    errno = EINVAL;
    return -1;
  }
  for (size_t i = 0; i < 6; i++) {
    uchar c = __llkind_arbitrary_uchar();
    pattern[length - 6 + i] = isalnum(c) ? (char)c : 'a';
  }
  return succeed_or_fail();
}

int mkstemp(char *pattern) { return make_unique(pattern) == 0 ? any_descriptor() : -1; }
int mkstemp64(char *pattern) { return mkstemp(pattern); }
char *mkdtemp(char *pattern) { return make_unique(pattern) == 0 ? pattern : NULL; }

/* GNU's basename, and then those of libgen.h, which may change the path. */
char *basename(const char *path) {
  char *slash = strrchr(path, '/');
  return slash ? slash + 1 : (char *)path;
}

static size_t without_slashes(const char *path, size_t length) {
  while (length > 0 && path[length - 1] == '/')
    length--;
  return length;
}

char *__xpg_basename(char *path) {
  if (!path || !*path)
    return ".";
  size_t length = strlen(path), end = without_slashes(path, length);
  if (end == 0)
    return path + length - 1;
  if (end < length)
    path[end] = 0;
  return basename(path);
}

char *dirname(char *path) {
  if (!path || !*path)
    return ".";
  size_t length = strlen(path), end = without_slashes(path, length);
  const char *slash = memrchr(path, '/', end ? end : length);
  if (!slash)
    return ".";
  size_t through_slash = (size_t)(slash - path) + 1, kept = without_slashes(path, through_slash);
  /* A root of exactly two slashes keeps both. */
  path[kept ? kept : through_slash == 2 ? 2 : 1] = 0;
  return path;
}

/* Descriptors */

static int fill_descriptors(int *pair) {
  pair[0] = any_descriptor();
  pair[1] = any_descriptor();
  pair[1] ^= pair[0] == pair[1];
  return 0;
}

CALL(int, dup, (int), NOTHING, any_descriptor())
CALL(int, dup2, (int, int to), NOTHING, to)
CALL(int, dup3, (int, int to, int), NOTHING, to)
CALL(int, pipe, (int *pair), WRITES(pair, 2 * sizeof *pair), fill_descriptors(pair))
CALL(int, pipe2, (int *pair, int), WRITES(pair, 2 * sizeof *pair), fill_descriptors(pair))
CALL(int, fchdir, (int), NOTHING, 0)
CALL(int, fchmod, (int, unsigned), NOTHING, 0)
CALL(int, fchown, (int, unsigned, unsigned), NOTHING, 0)
CALL(int, fsync, (int), NOTHING, 0)
CALL(int, fdatasync, (int), NOTHING, 0)
CALL(int, flock, (int, int), NOTHING, 0)
SURE(int, isatty, (int), succeed_or_fail() == 0)

#define OFFSET_FAMILY(suffix, offset_t, most)                                                      \
  CALL(offset_t, lseek##suffix, (int, offset_t, int), NOTHING, any_number(0, most))                \
  CALL(int, truncate##suffix, (path_t p, offset_t), STRING(p), 0)                                  \
  CALL(int, ftruncate##suffix, (int, offset_t), NOTHING, 0)                                        \
  CALL(int, lockf##suffix, (int, int, offset_t), NOTHING, 0)                                       \
  SURE(ssize_t, pread##suffix, (int file, void *to, size_t n, offset_t), read(file, to, n))        \
  SURE(ssize_t, pwrite##suffix, (int file, const void *p, size_t n, offset_t), write(file, p, n))
OFFSET_FAMILY(, long, LONG_MAX)
OFFSET_FAMILY(64, long long, LLONG_MAX)

enum { F_DUPFD, F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_GETLK, F_SETLK, F_SETLKW,
    F_DUPFD_CLOEXEC = 1030 };

static int control_file(int command, va_list arguments) {
  if (command == F_SETFD || command == F_SETFL)
    return succeed_or_fail();
  if (command == F_GETFD)
    return succeed_or_fail() == 0 ? either() : -1;
  if (command == F_DUPFD || command == F_GETFL || command == F_DUPFD_CLOEXEC)
    return succeed_or_fail() == 0 ? any_descriptor() : -1;
  if (!within(command, F_GETLK, F_SETLKW) || !__llkind_setting_same_abi)
    __llkind_unsupported("this command of fcntl");
  /* A struct flock has two shorts, two offsets and a process id. */
  void *lock = va_arg(arguments, void *);
  READS(lock, 4 * sizeof(long));
  if (command == F_GETLK)
    scramble(lock, 4 * sizeof(long));
  return succeed_or_fail();
}

VARIADIC(fcntl, (int, int command, ...), control_file(command, arguments))
VARIADIC(fcntl64, (int, int command, ...), control_file(command, arguments))

struct iovec {
  void *start;
  size_t size;
};

static size_t total_of(const struct iovec *parts, size_t count, int write) {
  size_t total = 0;
  for (size_t i = 0; i < count; i++) {
    require(__llkind_accessible(parts[i].start, parts[i].size, write),
        "each buffer is as large as the call says");
    if (!write)
      __llkind_use_bytes(parts[i].start, parts[i].size);
    total += parts[i].size;
  }
  return total;
}

ssize_t writev(int, const struct iovec *parts, int count) {
  size_t total = total_of(parts, count > 0 ? (size_t)count : 0, 0);
  return succeed_or_fail() == 0 ? (ssize_t)any_size(0, total) : -1;
}

ssize_t readv(int, const struct iovec *parts, int count) {
  size_t total = total_of(parts, count > 0 ? (size_t)count : 0, 1);
  if (succeed_or_fail() != 0)
    return -1;
  size_t got = any_size(0, total), left = got;
  for (int i = 0; i < count; i++) {
    size_t here = smaller(left, parts[i].size);
    scramble(parts[i].start, here);
    left -= here;
  }
  return (ssize_t)got;
}

/* An fpos_t has an offset and a state of 8 bytes. */
CALL(int, fgetpos, (FILE *stream, void *place),
     (__llkind_require_stream(stream), WRITES(place, sizeof(long) + 8)),
     scramble(place, sizeof(long) + 8), 0)
SURE(int, fsetpos, (FILE *stream, const void *place), READS(place, sizeof(long) + 8),
     fseek(stream, 0, 0))

/* Folders. As a stream is, an open one is a heap block. It holds the latest entry. */

#define ENTRY(number_t)      \
  struct {                   \
    number_t inode, offset;  \
    unsigned short length;   \
    uchar type;              \
    char name[NAME_MAX + 1]; \
  }

typedef struct {
  int descriptor;
  alignas(8) union {
    ENTRY(long) entry;
    ENTRY(long long) entry64;
  };
} DIR;

#define require_folder(folder) require(__llkind_accessible(folder, sizeof(DIR), 1), \
    "the folder is open")

DIR *fdopendir(int descriptor) {
  DIR *folder = open_handle(sizeof *folder);
  if (folder)
    folder->descriptor = descriptor;
  return folder;
}

SURE(DIR *, opendir, (path_t p), STRING(p), fdopendir(any_descriptor()))
SURE(int, closedir, (DIR *folder), require_folder(folder), close_handle(folder), succeed_or_fail())
SURE(int, dirfd, (DIR *folder), folder->descriptor & INT_MAX)
void rewinddir(DIR *folder) { require_folder(folder); }

/* At the end of the folder, errno stays as it is. */
static void *read_entry(DIR *folder, size_t header) {
  require_folder(folder);
  if (either() || succeed_or_fail() != 0)
    return NULL;
  char *name = (char *)&folder->entry + header;
  scramble(&folder->entry, header + NAME_MAX + 1);
  name[0] += name[0] == 0;
  size_t length = any_size(1, NAME_MAX);
  end_input_at(name, length);
  /* The record's length comes before the type, and includes padding to 8 bytes. */
  *(unsigned short *)(name - 3) = (unsigned short)((header + length + 8) & ~(size_t)7);
  return &folder->entry;
}

SURE(void *, readdir, (DIR *folder), read_entry(folder, offsetof(typeof(folder->entry), name)))
SURE(void *, readdir64, (DIR *folder), read_entry(folder, offsetof(typeof(folder->entry64), name)))

/* A mapping is a heap block of whole pages. llkind has no block that is read-only, or that changes
 * behind the program's back. */

enum { PAGE = 4096, READ_AND_WRITE = 3, MAP_SHARED = 1, MAP_ANONYMOUS = 0x20, MAP_FIXED =
    0x100010 };

static size_t in_pages(size_t size) { return (size + PAGE - 1) & -(size_t)PAGE; }

/* llkind knows this array by its name. It lets no block in it be freed, and clears it before it
 * looks for lost blocks. */
void *__llkind_mappings[8];

#define FOR_EACH_MAPPING(step) step(0) step(1) step(2) step(3) step(4) step(5) step(6) step(7)

static void add_mapping(void *pages) {
#define TAKE_IF_VACANT(i) \
  if (!__llkind_mappings[i]) { \
    __llkind_mappings[i] = pages; \
    return; \
  }
  FOR_EACH_MAPPING(TAKE_IF_VACANT)
  /* Each mapping is still listed on some run, which is enough to find that it is freed. */
  if (either())
    __llkind_mappings[0] = pages;
}

static bool remove_mapping(void *pages) {
#define VACATE_IF_SAME(i) \
  if (__llkind_same_object(__llkind_mappings[i], pages)) { \
    __llkind_mappings[i] = NULL; \
    return true; \
  }
  FOR_EACH_MAPPING(VACATE_IF_SAME)
  return false;
}

void *mmap64(void *, size_t size, int protection, int flags, int, long long) {
  if (succeed_or_fail() != 0)
    return (void *)-1;
  if (size == 0 || size > PTRDIFF_MAX) {
    errno = size ? ENOMEM : EINVAL;
    return (void *)-1;
  }
  bool anonymous = flags & MAP_ANONYMOUS;
  if ((protection & READ_AND_WRITE) != READ_AND_WRITE || (flags & MAP_FIXED) ||
      ((flags & MAP_SHARED) && !anonymous))
    __llkind_unsupported("a mapping that is read-only, at a fixed address, or shared with a file");
  void *pages = aligned_alloc(PAGE, in_pages(size));
  if (!pages) {
    errno = ENOMEM;
    return (void *)-1;
  }
  add_mapping(pages);
  return anonymous ? memset(pages, 0, in_pages(size)) : pages;
}

SURE(void *, mmap, (void *hint, size_t size, int protection, int flags, int file, long offset),
     mmap64(hint, size, protection, flags, file, offset))

int munmap(void *pages, size_t size) {
  if (!pages || !remove_mapping(pages) || !__llkind_freeable(pages) ||
      __llkind_object_size(pages) != in_pages(size))
    __llkind_unsupported("munmap of anything but one whole mapping, of at most 8");
  free(pages);
  return 0;
}

/* Left without a body, these would silently keep the pages as they were. */

int mprotect(void *, size_t, int) {
  __llkind_unsupported("changing a mapping");
  return 0;
}

SURE(void *, mremap, (void *pages, size_t size, size_t, int, ...), mprotect(pages, size, 0), NULL)
CALL(int, msync, (void *, size_t, int), NOTHING, 0)
CALL(int, mlock, (const void *, size_t), NOTHING, 0)
CALL(int, munlock, (const void *, size_t), NOTHING, 0)

/* With _FORTIFY_SOURCE */

SURE(int, __open_2, (path_t p, int flags), open(p, flags))
SURE(int, __open64_2, (path_t p, int flags), open(p, flags))
SURE(char *, __getcwd_chk, (char *to, size_t size, size_t capacity),
     getcwd(fitting(to, size, capacity), size))
SURE(char *, __realpath_chk, (path_t p, char *to, size_t capacity),
     realpath(p, fitting(to, PATH_MAX, capacity)))
SURE(ssize_t, __readlink_chk, (path_t p, char *to, size_t size, size_t capacity),
     readlink(p, fitting(to, size, capacity), size))
SURE(ssize_t, __pread_chk, (int file, void *to, size_t size, long, size_t capacity),
     read(file, fitting(to, size, capacity), size))
