#include "harness.h"

#include <fenv.h>
#include <malloc.h>
#include <math.h>

bool approximated, unsupported, check_failed;
size_t largest_access;

uint64_t random_bits(void) {
  static uint64_t state = 1;
  uint64_t bits = state += 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 31) * 0xd6e8feb86659fd93;
  return bits ^ bits >> 32;
}

size_t below(size_t bound) { return random_bits() % bound; }

double random_double(void) {
  static const double edges[] = {0,         0.5,       1,         1.5,      2.5,     0.125,
                                 9.5,       0.05,      0x1p-1074, 0x1p-1022, 0x1p-149, 0x1p-126,
                                 0x1p31,    0x1p52,    0x1p63,    0x1p127,  0x1p1023, 999.9999995,
                                 INFINITY,  NAN,       __DBL_MAX__, __FLT_MAX__};
  double sign = below(2) ? 1 : -1;
  switch (below(5)) {
  case 0:
    return sign * PICK(edges);
  case 1:
    return sign * nextafter(PICK(edges), below(2) ? 0 : INFINITY);
  case 2:
    return sign * below(100000) / (below(2) ? 1000 : 64);
  case 3:
    return sign * ldexp(below(1 << 24), (int)below(330) - 180);
  default:
    return sign * ldexp(random_bits() >> 11, (int)below(2200) - 1150);
  }
}

void random_text(char *to, size_t most, const char *alphabet) {
  size_t length = below(most + 1);
  for (size_t i = 0; i < length; i++)
    to[i] = alphabet[below(strlen(alphabet))];
  to[length] = 0;
}

static const long long *scripted;
static size_t scripted_left;

void script(const long long *values, size_t count) {
  scripted = values;
  scripted_left = count;
}

static long long arbitrary(void) {
  if (scripted_left == 0)
    return (long long)random_bits() >> below(64);
  scripted_left--;
  return *scripted++;
}

/* The primitives and settings */

const int __llkind_setting_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
const int __llkind_setting_same_abi = 1, __llkind_setting_sees_errors = 1;
const int __llkind_setting_sees_output_fail = 1, __llkind_setting_reads_text = 1;
const int __llkind_setting_pushes_back = 1, __llkind_setting_lends_buffers = 0;
const int __llkind_setting_linux = 1, __llkind_setting_bsd_streams = 0;
const int __llkind_setting_reads_options = 0, __llkind_setting_reads_zone = 0;
const int __llkind_setting_names_environ = 0, __llkind_setting_changes_rounding = 1;
const int __llkind_setting_has_rounding_modes = 1, __llkind_setting_riscv = 0;
#if defined __x86_64__ || defined __i386__
const int __llkind_setting_x86 = 1;
#else
const int __llkind_setting_x86 = 0;
#endif

void __llkind_check(int holds, const char *, const char *) { check_failed |= !holds; }
void __llkind_assume(int) {}
void __llkind_unsupported(const char *) { unsupported = true; }
void __llkind_approximate(const char *) { approximated = true; }

void __llkind_set_rounding(int mode) {
  fesetround((int[]){FE_TOWARDZERO, FE_TONEAREST, FE_UPWARD, FE_DOWNWARD}[mode]);
}

int __llkind_accessible(const void *, size_t length, int) {
  largest_access = length > largest_access ? length : largest_access;
  return 1;
}

const void *__llkind_unknown_constant(size_t) {
  static const char messages[1 << 14];
  return messages;
}

int __llkind_same_object(const void *, const void *) { return 0; }
void *__llkind_allocate_replacement(size_t size) { return malloc(size); }
void __llkind_use_bytes(const void *, size_t) {}
char __llkind_peek(const char *byte) { return *byte; }
int __llkind_freeable(const void *) { return 1; }
size_t __llkind_object_size(void *block) { return malloc_usable_size(block); }
unsigned char __llkind_arbitrary_uchar(void) { return arbitrary(); }
int __llkind_arbitrary_int(void) { return arbitrary(); }
long __llkind_arbitrary_long(void) { return arbitrary(); }
long long __llkind_arbitrary_llong(void) { return arbitrary(); }

double __llkind_arbitrary_double(void) {
  return scripted_left ? __builtin_bit_cast(double, arbitrary()) : random_double();
}

int main(void) {
  test_text();
  test_numbers();
  test_mathematics();
  test_formats();
  test_streams();
  test_calendar();
  test_posix();
  EXPECT(!check_failed, "valid calls");
  puts("the models agree with the library");
}
