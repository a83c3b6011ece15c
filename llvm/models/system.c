/* Time, the process and byte order. Without a body, these would be taken to write any global. */
#include "model.h"

long time(long *result) {
  long now = __llkind_arbitrary_long();
  if (result)
    *result = now;
  return now;
}

long clock(void) { return __llkind_arbitrary_long(); }
double difftime(long later, long earlier) {
  return later >= earlier ? (double)((unsigned long)later - (unsigned long)earlier)
                          : -(double)((unsigned long)earlier - (unsigned long)later);
}

int getpid(void) { return (int)any_size(1, INT_MAX); }

/* A signal may cut either short. */
unsigned sleep(unsigned seconds) { return (unsigned)any_size(0, seconds); }

int usleep(unsigned) {
  if (either())
    return 0;
  set_any_errno();
  return -1;
}

uint32_t htonl(uint32_t x) { return __llkind_setting_big_endian ? x : __builtin_bswap32(x); }
uint16_t htons(uint16_t x) { return __llkind_setting_big_endian ? x : __builtin_bswap16(x); }
uint32_t ntohl(uint32_t x) { return htonl(x); }
uint16_t ntohs(uint16_t x) { return htons(x); }
