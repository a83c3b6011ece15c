/* Time, the process and byte order. Without a body, these would be taken to write any global. */
#include "model.h"

long time(long *result) {
  long now = __llkind_arbitrary_long();
  if (__llkind_setting_linux && sizeof now == sizeof(long long))
    now = (long)clamp(now, -1, LAST_SECOND);
  if (result)
    *result = now;
  return now;
}

/* In microseconds, which wrap around in 32 bits. */
long clock(void) {
  static long latest;
  long now = __llkind_arbitrary_long();
  if (!__llkind_setting_linux || sizeof now < sizeof(long long))
    return now;
  return now < 0 ? -1 : (latest = (long)clamp(now, latest, LLONG_MAX / 1000));
}

double difftime(long later, long earlier) {
  return later >= earlier ? (double)((unsigned long)later - (unsigned long)earlier)
                          : -(double)((unsigned long)earlier - (unsigned long)later);
}

int getpid(void) {
  static int id;
  if (id <= 0)
    id = (int)any_size(1, INT_MAX);
  return id;
}

/* A signal may cut either short. */
unsigned sleep(unsigned seconds) {
  maybe_set_errno(EINTR);
  return (unsigned)any_size(0, seconds);
}

int usleep(unsigned) { return succeed_or_fail(); }

uint32_t htonl(uint32_t x) { return __llkind_setting_big_endian ? x : __builtin_bswap32(x); }
uint16_t htons(uint16_t x) { return __llkind_setting_big_endian ? x : __builtin_bswap16(x); }
uint32_t ntohl(uint32_t x) { return htonl(x); }
uint16_t ntohs(uint16_t x) { return htons(x); }
