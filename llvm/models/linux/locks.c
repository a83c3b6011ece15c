/* pthread.h, threads.h and semaphore.h, as one thread sees them. To start another is not modelled.
 *
 * The locks that are held are listed here and not in their own objects, which a function without a
 * body may be able to write. */
#include "table.h"

#define expect(holds, description) __llkind_check(holds, "assert", description)

/* Each hold is the address of its lock, plus 1 if it is a reader's. A recursive mutex has
 * several. */
#define EACH_HOLD(X) X(0) X(1) X(2) X(3)
#define DECLARE_HOLD(i) static const char *hold##i;
EACH_HOLD(DECLARE_HOLD)

/* A bit for each. That none is in use is then an invariant which is easy to find. */
static unsigned holds_in_use;

#define IN_USE(i) (holds_in_use >> i & 1)

static bool is_held(const void *lock) {
#define MATCHES(i) || (IN_USE(i) && hold##i == lock)
  return false EACH_HOLD(MATCHES);
}

static int take_lock(const void *lock) {
#define TAKE(i) if (!IN_USE(i)) return hold##i = lock, holds_in_use |= 1 << i, 0;
  EACH_HOLD(TAKE)
  __llkind_unsupported("holding more than 4 locks at once");
  return 0;
}

static bool drop_hold(const void *lock) {
#define DROP(i) if (IN_USE(i) && hold##i == lock) return hold##i = NULL, holds_in_use ^= 1 << i, \
    true;
  EACH_HOLD(DROP)
  return false;
}

/* Nobody else can release it, so the thread would wait for ever. */
static int wait_for_lock(const void *lock, bool taken) {
  expect(!taken, "the thread does not wait for a lock that it holds");
  __llkind_check(!taken, "termination", "the wait for the lock ends");
  return take_lock(lock);
}

/* Nobody else can end the wait, so it goes on for ever unless it is cut short. */
static void wait_in_vain(void) {
  __llkind_check(either(), "termination", "the wait for another thread ends");
}

static int release_lock(const void *lock) {
  expect(drop_hold(lock), "the lock is held");
  return 0;
}

/* Mutexes. The static initialisers set the kind. */

enum { NORMAL, RECURSIVE, ERROR_CHECKING, KIND_BITS = 3 };

typedef struct {
  int before_kind[sizeof(long) == 8 ? 4 : 3], kind;
} mutex_t;

static size_t size_of_mutex(void) { return sizeof(long) == 8 ? 40 : 24; }

static int kind_of(mutex_t *mutex) {
  WRITES(mutex, size_of_mutex());
  return mutex->kind & KIND_BITS;
}

SURE(int, pthread_mutexattr_init, (int *kind), *kind = NORMAL, 0)
SURE(int, pthread_mutexattr_destroy, (int *kind), WRITES(kind, sizeof *kind), 0)
SURE(int, pthread_mutexattr_settype, (int *kind, int new),
     within(new, 0, KIND_BITS) ? (*kind = new, 0) : EINVAL)
SURE(int, pthread_mutexattr_gettype, (const int *kind, int *to), *to = *kind & KIND_BITS, 0)

int pthread_mutex_init(mutex_t *mutex, const int *kind) {
  expect(!is_held(mutex), "the lock is not held");
  memset(mutex, 0, size_of_mutex());
  mutex->kind = kind ? *kind & KIND_BITS : NORMAL;
  return 0;
}

SURE(int, pthread_mutex_destroy, (mutex_t *mutex), kind_of(mutex), is_held(mutex) ? EBUSY : 0)

int pthread_mutex_trylock(mutex_t *mutex) {
  return kind_of(mutex) != RECURSIVE && is_held(mutex) ? EBUSY : take_lock(mutex);
}

int pthread_mutex_lock(mutex_t *mutex) {
  int kind = kind_of(mutex);
  bool taken = kind != RECURSIVE && is_held(mutex);
  return taken && kind == ERROR_CHECKING ? EDEADLK : wait_for_lock(mutex, taken);
}

int pthread_mutex_timedlock(mutex_t *mutex, const struct timespec *deadline) {
  READS(deadline, sizeof *deadline);
  if (pthread_mutex_trylock(mutex) == 0)
    return 0;
  if (kind_of(mutex) == ERROR_CHECKING)
    return EDEADLK;
  return (unsigned long)deadline->fraction < 1000000000 ? ETIMEDOUT : EINVAL;
}

int pthread_mutex_unlock(mutex_t *mutex) {
  int kind = kind_of(mutex);
  return (kind == RECURSIVE || kind == ERROR_CHECKING) && !is_held(mutex) ? EPERM
      : release_lock(mutex);
}

/* Other locks */

#define RWLOCK(lock) WRITES(lock, sizeof(long) == 8 ? 56 : 32)
#define SPINLOCK(lock) WRITES(lock, sizeof(int))
#define IS_USED(lock) (is_held(lock) | is_held(lock + 1))

SURE(int, pthread_rwlock_init, (char *l, const void *), RWLOCK(l),
     expect(!IS_USED(l), "the lock is not held"), 0)
SURE(int, pthread_rwlock_destroy, (char *l), RWLOCK(l),
     expect(!IS_USED(l), "the lock is not held"), 0)
SURE(int, pthread_rwlock_rdlock, (char *l), RWLOCK(l), is_held(l) ? EDEADLK : take_lock(l + 1))
SURE(int, pthread_rwlock_tryrdlock, (char *l), RWLOCK(l), is_held(l) ? EBUSY : take_lock(l + 1))
SURE(int, pthread_rwlock_wrlock, (char *l), RWLOCK(l),
     is_held(l) ? EDEADLK : wait_for_lock(l, is_held(l + 1)))
SURE(int, pthread_rwlock_trywrlock, (char *l), RWLOCK(l), IS_USED(l) ? EBUSY : take_lock(l))
SURE(int, pthread_rwlock_unlock, (char *l), RWLOCK(l), release_lock(is_held(l) ? l : l + 1))
SURE(int, pthread_spin_init, (void *l, int), SPINLOCK(l),
     expect(!is_held(l), "the lock is not held"), 0)
SURE(int, pthread_spin_destroy, (void *l), SPINLOCK(l),
     expect(!is_held(l), "the lock is not held"), 0)
SURE(int, pthread_spin_lock, (void *l), SPINLOCK(l), wait_for_lock(l, is_held(l)))
SURE(int, pthread_spin_trylock, (void *l), SPINLOCK(l), is_held(l) ? EBUSY : take_lock(l))
SURE(int, pthread_spin_unlock, (void *l), SPINLOCK(l), release_lock(l))

/* Conditions. Nobody can signal one, but a wait may end without a reason. */

#define CONDITION(c) WRITES(c, 48)

SURE(int, pthread_cond_init, (void *c, const void *), CONDITION(c), 0)
SURE(int, pthread_cond_destroy, (void *c), CONDITION(c), 0)
SURE(int, pthread_cond_signal, (void *c), CONDITION(c), 0)
SURE(int, pthread_cond_broadcast, (void *c), CONDITION(c), 0)

static int release_and_retake(void *condition, mutex_t *mutex) {
  CONDITION(condition);
  return pthread_mutex_unlock(mutex) != 0 ? EPERM : take_lock(mutex);
}

SURE(int, pthread_cond_wait, (void *c, mutex_t *m),
     release_and_retake(c, m) != 0 ? EPERM : (wait_in_vain(), 0))

int pthread_cond_timedwait(void *condition, mutex_t *mutex, const struct timespec *deadline) {
  if ((unsigned long)deadline->fraction >= 1000000000)
    return EINVAL;
  return release_and_retake(condition, mutex) != 0 ? EPERM : either() ? ETIMEDOUT : 0;
}

/* Semaphores. Another process may post a shared one, so only the others are exact. */

typedef struct {
  unsigned value, shared;
} sem_t;

enum { SEM_VALUE_MAX = INT_MAX };

static unsigned value_of(sem_t *semaphore) {
  WRITES(semaphore, 4 * sizeof(long));
  if (semaphore->shared && perhaps("a semaphore that processes share"))
    semaphore->value = (unsigned)any_size(0, SEM_VALUE_MAX);
  return semaphore->value;
}

static int refuse(int error) {
  errno = error;
  return -1;
}

SURE(int, sem_init, (sem_t *s, int shared, unsigned value), WRITES(s, 4 * sizeof(long)),
     value > SEM_VALUE_MAX ? refuse(EINVAL) : (s->value = value, s->shared = shared != 0, 0))
SURE(int, sem_destroy, (sem_t *s), value_of(s), 0)
SURE(int, sem_getvalue, (sem_t *s, int *value), *value = (int)value_of(s), 0)
SURE(int, sem_post, (sem_t *s), value_of(s) >= SEM_VALUE_MAX ? refuse(EOVERFLOW) : (s->value++, 0))
SURE(int, sem_trywait, (sem_t *s), value_of(s) == 0 ? refuse(EAGAIN) : (s->value--, 0))
/* Only a signal ends a wait in vain. */
SURE(int, sem_wait, (sem_t *s), value_of(s) == 0
     ? (wait_in_vain(), __llkind_approximate("sem_wait"), refuse(EINTR)) : (s->value--, 0))

/* Once, and the thread's own data */

enum { NOT_RUN, RUNNING, DONE, MOST_KEYS = 16 };

int pthread_once(int *state, void (*run)(void)) {
  /* From within `run` it would wait for ever, and after an exception it would start again. */
  if (*state == RUNNING)
    __llkind_unsupported("a once-only call after one that has not returned");
  if (*state == NOT_RUN) {
    *state = RUNNING;
    run();
    *state = DONE;
  }
  return 0;
}

static void *specific_values[MOST_KEYS];
static unsigned key_count;

/* A destructor runs only when its thread exits, which returning from main is not. */
int pthread_key_create(unsigned *key, void (*)(void *)) {
  if (key_count >= MOST_KEYS)
    __llkind_unsupported("more than 16 keys of thread-specific data");
  *key = key_count++;
  return 0;
}

SURE(void *, pthread_getspecific, (unsigned key), key < key_count ? specific_values[key] : NULL)
SURE(int, pthread_setspecific, (unsigned key, void *value),
     key < key_count ? (specific_values[key] = value, 0) : EINVAL)
SURE(int, pthread_key_delete, (unsigned key), pthread_setspecific(key, NULL))
SURE(int, pthread_equal, (unsigned long a, unsigned long b), a == b)

unsigned long pthread_self(void) {
  static unsigned long self;
  if (self == 0)
    self = any_size(1, SIZE_MAX);
  return self;
}

/* threads.h */

enum { THRD_SUCCESS, THRD_BUSY, THRD_ERROR, THRD_TIMEDOUT = 4, MTX_RECURSIVE = 1 };

static int c11_result(int error) {
  return !error ? THRD_SUCCESS : error == EBUSY ? THRD_BUSY : error == ETIMEDOUT ? THRD_TIMEDOUT
      : THRD_ERROR;
}

SURE(int, mtx_init, (mutex_t *m, int type), pthread_mutex_init(m, &(int){type & MTX_RECURSIVE}))
SURE(int, mtx_lock, (mutex_t *m), c11_result(pthread_mutex_lock(m)))
SURE(int, mtx_trylock, (mutex_t *m), c11_result(pthread_mutex_trylock(m)))
SURE(int, mtx_timedlock, (mutex_t *m, const struct timespec *t),
     c11_result(pthread_mutex_timedlock(m, t)))
SURE(int, mtx_unlock, (mutex_t *m), c11_result(pthread_mutex_unlock(m)))
SURE(int, cnd_init, (void *c), pthread_cond_init(c, NULL))
SURE(int, cnd_signal, (void *c), pthread_cond_signal(c))
SURE(int, cnd_broadcast, (void *c), pthread_cond_broadcast(c))
SURE(int, cnd_wait, (void *c, mutex_t *m), c11_result(pthread_cond_wait(c, m)))
SURE(int, cnd_timedwait, (void *c, mutex_t *m, const struct timespec *t),
     c11_result(pthread_cond_timedwait(c, m, t)))
SURE(int, tss_create, (unsigned *key, void (*destroy)(void *)), pthread_key_create(key, destroy))
SURE(int, tss_set, (unsigned key, void *value), c11_result(pthread_setspecific(key, value)))
SURE(void *, tss_get, (unsigned key), pthread_getspecific(key))
SURE(unsigned long, thrd_current, (void), pthread_self())
void tss_delete(unsigned key) { pthread_key_delete(key); }
void mtx_destroy(mutex_t *m) { expect(pthread_mutex_destroy(m) == 0, "the lock is not held"); }
void cnd_destroy(void *c) { pthread_cond_destroy(c); }
void call_once(int *state, void (*run)(void)) { pthread_once(state, run); }
void thrd_yield(void) {}
