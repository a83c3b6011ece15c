/* The calendar of time.h. It is exact for UTC, between the years 900 and 3000. Local time may be
 * UTC, so a failure that needs no other zone is real. */
#include "../model.h"

/* Only Linux is known to have the last two members, and a time_t that is a long. */
struct tm {
  int second, minute, hour, day, month, year, weekday, day_of_year, daylight;
  long offset;
  const char *zone;
};

enum { ZONE_NAME_SIZE = 16 };
#define DAY 86400L
/* TZ allows 25 hours, and summer time adds one. */
#define LARGEST_OFFSET (26 * 3600L)
#define EXACT_SECONDS (1LL << 35)
/* From 1 March of the year 0 to 1970. In a year that starts with March, the leap day comes last. */
#define EPOCH_DAY 719468L

static size_t size_of_tm(void) {
  return __llkind_setting_linux ? sizeof(struct tm) : offsetof(struct tm, daylight) + sizeof(int);
}

static uint32_t days_before_year(uint32_t y) { return 365 * y + y / 4 - y / 100 + y / 400; }
static uint32_t days_before_month(uint32_t from_march) { return (153 * from_march + 2) / 5; }

/* The clamps change nothing, but spare a proof of the ranges the divisions. */
static void split_exactly(long long time, struct tm *parts) {
  /* A day has 675 units of 128 seconds, and so 32 bits are enough. */
  uint32_t units = (uint32_t)(time >> 7) + EPOCH_DAY * 675, days = units / 675;
  uint32_t second = units % 675 * 128 + (uint32_t)(time & 127);
  uint32_t century = (4 * days + 3) / 146097, in_century = (4 * days + 3) % 146097 | 3;
  uint32_t year = 100 * century + in_century / 1461, in_year = in_century % 1461 / 4;
  uint32_t month = (5 * in_year + 2) / 153;
  bool next_year = month >= 10, leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
  parts->second = (int)clamp(second % 60, 0, 59);
  parts->minute = (int)clamp(second / 60 % 60, 0, 59);
  parts->hour = (int)clamp(second / 3600, 0, 23);
  parts->day = (int)clamp(in_year - days_before_month(month) + 1, 1, 31);
  parts->month = (int)clamp(next_year ? month - 10 : month + 2, 0, 11);
  parts->year = (int)clamp(year + next_year, time < -DAY * 365 ? 881 : 1969, 3058) - 1900;
  parts->weekday = (int)clamp((days + 3) % 7, 0, 6);
  parts->day_of_year = (int)clamp(next_year ? in_year - 306 : in_year + 59 + leap, 0, 365);
}

static bool split_roughly(long long time, struct tm *parts) {
  /* From here on, the year does not fit an int. */
  bool too_far = time >= 1LL << 56 || time <= -(1LL << 56);
  if (!too_far)
    __llkind_approximate("the calendar, far from today or on this target");
  bool may_fail = !__llkind_setting_linux || time >= 1LL << 55 || time <= -(1LL << 55);
  if (too_far || (may_fail && either())) {
    report_overflow();
    parts->year = __llkind_arbitrary_int();
    return false;
  }
  parts->second = (int)any_size(0, 60);
  parts->minute = (int)any_size(0, 59);
  parts->hour = (int)any_size(0, 23);
  parts->day = (int)any_size(1, 31);
  parts->month = (int)any_size(0, 11);
  parts->year = __llkind_arbitrary_int();
  parts->weekday = (int)any_size(0, 6);
  parts->day_of_year = (int)any_size(0, 365);
  return true;
}

static struct tm *split_time(long long time, struct tm *parts, const char *zone) {
  require_writable(parts, size_of_tm());
  if (__llkind_setting_linux && time > -EXACT_SECONDS && time < EXACT_SECONDS)
    split_exactly(time, parts);
  else if (!split_roughly(time, parts))
    return NULL;
  parts->daylight = 0;
  if (__llkind_setting_linux) {
    parts->offset = 0;
    parts->zone = zone;
  }
  return parts;
}

static long any_offset(void) { return (long)any_number(-LARGEST_OFFSET, LARGEST_OFFSET); }

static struct tm *split_in_any_zone(long long time, struct tm *parts) {
  static char zone[ZONE_NAME_SIZE];
  scramble(zone, sizeof zone - 1);
  zone[sizeof zone - 1] = 0;
  long offset = any_offset();
  if (!split_time(time + offset, parts, zone))
    return NULL;
  /* Some zones count leap seconds. */
  parts->second += parts->second == 59 && either();
  parts->daylight = either();
  if (__llkind_setting_linux)
    parts->offset = (long)clamp(offset + any_number(0, 60), -LARGEST_OFFSET, LARGEST_OFFSET);
  return parts;
}

void tzset(void) {
  if (__llkind_setting_reads_zone)
    __llkind_unsupported("the variables timezone, daylight and tzname");
}

struct tm *gmtime_r(const long *time, struct tm *parts) {
  require_apart(parts, size_of_tm(), time, sizeof *time);
  return split_time(*time, parts, "GMT");
}

struct tm *localtime_r(const long *time, struct tm *parts) {
  require_apart(parts, size_of_tm(), time, sizeof *time);
  tzset();
  return perhaps("the time zone") ? split_in_any_zone(*time, parts)
      : split_time(*time, parts, "UTC");
}

static struct tm shared_parts;

struct tm *gmtime(const long *time) { return gmtime_r(time, &shared_parts); }
struct tm *localtime(const long *time) { return localtime_r(time, &shared_parts); }

/* Members may be out of their ranges. */
static long long join_time(const struct tm *parts) {
  require_writable(parts, size_of_tm());
  if (!within(parts->year, -900, 1100) || !within(parts->month, -1200, 1200)) {
    __llkind_approximate("the calendar, far from today or on this target");
    return __llkind_arbitrary_llong();
  }
  uint32_t months = (uint32_t)(parts->year + 1900) * 12 + (uint32_t)(parts->month - 2);
  long long days = days_before_year(months / 12) + days_before_month(months % 12);
  days += parts->day - 1LL - EPOCH_DAY;
  return days * DAY + parts->hour * 3600LL + parts->minute * 60LL + parts->second;
}

static bool fits_time(long long time) {
  if (time == (long)time)
    return true;
  report_overflow();
  return false;
}

long timegm(struct tm *parts) {
  long long time = join_time(parts);
  return fits_time(time) && split_time(time, parts, "GMT") ? (long)time : -1;
}

long mktime(struct tm *parts) {
  tzset();
  long long time = join_time(parts);
  if (parts->daylight <= 0 && either())
    return fits_time(time) && split_time(time, parts, "UTC") ? (long)time : -1;
  __llkind_approximate("the time zone");
  time += any_offset();
  return fits_time(time) && split_in_any_zone(time, parts) ? (long)time : -1;
}

/* Text. The pieces are put as those of printf are. */

static size_t put_unknown(PLACE, size_t most) {
  __llkind_approximate("a rare conversion of strftime, or a member out of its range");
  size_t length = any_size(0, most);
  scramble(to + at, smaller(length, room(size, at)));
  return at + length;
}

enum { LONGEST_INT = sizeof "-2147483648" - 1, LONGEST_LONG = sizeof "-9223372036854775808" - 1 };

static size_t put_pair(PLACE, int value, char padding) {
  at = put_byte(to, size, at, value < 10 ? padding : (char)('0' + (uchar)value / 10));
  return put_byte(to, size, at, (char)('0' + (uchar)value % 10));
}

/* Each name is padded to 9 characters, and followed by its length. */
static size_t put_name(PLACE, const char *names, int index, bool whole) {
  const char *name = names + 10 * index;
  return __llkind_put_text(to, size, at, name, whole ? (size_t)clamp(name[9] - '0', 3, 9) : 3);
}

static size_t put_member(PLACE, const struct tm *t, char conversion) {
  static const char weekdays[] = "Sunday   6Monday   6Tuesday  7Wednesday9"
                                 "Thursday 8Friday   6Saturday 8";
  static const char months[] = "January  7February 8March    5April    5May      3June     4"
                               "July     4August   6September9October  7November 8December 8";
  switch (conversion) {
  case 'a':
  case 'A':
    return put_name(to, size, at, weekdays, t->weekday, conversion == 'A');
  case 'b':
  case 'h':
  case 'B':
    return put_name(to, size, at, months, t->month, conversion == 'B');
  case 'd':
  case 'e':
    return put_pair(to, size, at, t->day, conversion == 'd' ? '0' : ' ');
  case 'm':
    return put_pair(to, size, at, t->month + 1, '0');
  case 'H':
    return put_pair(to, size, at, t->hour, '0');
  case 'I':
    return put_pair(to, size, at, t->hour > 12 ? t->hour - 12 : t->hour ? t->hour : 12, '0');
  case 'p':
    return __llkind_put_text(to, size, at, t->hour > 11 ? "PM" : "AM", 2);
  case 'M':
    return put_pair(to, size, at, t->minute, '0');
  case 'S':
    return put_pair(to, size, at, t->second, '0');
  case 'y':
  case 'Y':
    uint16_t year = (uint16_t)(t->year + 1900);
    at = conversion == 'Y' ? put_pair(to, size, at, year / 100, '0') : at;
    return put_pair(to, size, at, year % 100, '0');
  case 'n':
    return put_byte(to, size, at, '\n');
  case 't':
    return put_byte(to, size, at, '\t');
  case '%':
    return put_byte(to, size, at, '%');
  default:
    /* The longest of the others is %s. */
    return put_unknown(to, size, at, LONGEST_LONG);
  }
}

/* What a conversion of several members stands for, without the percent signs. */
static const char *expansion(char conversion) {
  switch (conversion) {
  case 'c':
    return "a b e H:M:S Y";
  case 'D':
  case 'x':
    return "m/d/y";
  case 'F':
    return "Y-m-d";
  case 'r':
    return "I:M:S p";
  case 'R':
    return "H:M";
  case 'T':
  case 'X':
    return "H:M:S";
  default:
    return NULL;
  }
}

/* The first rounds of a loop over a format are written out, so that a constant format leaves
 * no loop to verify. */
#define FOUR_TIMES(...) __VA_ARGS__ __VA_ARGS__ __VA_ARGS__ __VA_ARGS__
#define SIXTEEN_ROUNDS(condition, ...) FOUR_TIMES(FOUR_TIMES(if (condition) __VA_ARGS__;))

static size_t put_letter(PLACE, const struct tm *t, char c) {
  return within(lower_case(c), 'a', 'z') ? put_member(to, size, at, t, c)
      : put_byte(to, size, at, c);
}

static size_t put_members(PLACE, const struct tm *t, const char *letters) {
  SIXTEEN_ROUNDS(*letters, at = put_letter(to, size, at, t, *letters++))
  return at;
}

/* Whether the character after a % is a flag, a width or a modifier. */
static bool is_modifier(char c) {
  return (!within(lower_case(c), 'a', 'z') && c != '%') || c == 'E' || c == 'O';
}

static size_t put_directive(PLACE, const struct tm *t, const char *format) {
  if (format[0] != '%')
    return put_byte(to, size, at, format[0]);
  if (is_modifier(format[1]))
    return put_unknown(to, size, at, size);
  const char *letters = expansion(format[1]);
  return letters ? put_members(to, size, at, t, letters) : put_member(to, size, at, t, format[1]);
}

/* The unknown text of a directive with a modifier stands for all the rest. */
static const char *next_directive(const char *format) {
  return format[0] != '%' ? format + 1 : is_modifier(format[1]) ? "" : format + 2;
}

static size_t put_time(char *to, size_t size, const char *format, const struct tm *t) {
  size_t at = 0;
  SIXTEEN_ROUNDS(*format, at = put_directive(to, size, at, t, format),
                 format = next_directive(format))
  for (; *format; format = next_directive(format))
    at = put_directive(to, size, at, t, format);
  return at;
}

/* With such members, each piece has a known length, and so a known place. */
static bool is_ordinary(const struct tm *t) {
  return within(t->second, 0, 99) && within(t->minute, 0, 99) && within(t->hour, 0, 99) &&
         within(t->day, 0, 99) && within(t->month, 0, 11) && within(t->weekday, 0, 6) &&
         within(t->year, 1000 - 1900, 9999 - 1900);
}

size_t strftime(char *to, size_t size, const char *format, const struct tm *parts) {
  tzset();
  require_writable(to, size);
  require_readable(parts, size_of_tm());
  size_t format_size = __llkind_same_object(to, format) ? strlen(format) + 1 : 0;
  size_t length =
      is_ordinary(parts) ? put_time(to, size, format, parts) : put_unknown(to, size, 0, size);
  require_apart(to, smaller(length + 1, size), format, format_size);
  require_apart(to, smaller(length + 1, size), parts, size_of_tm());
  if (length >= size) {
    scramble(to, size);
    return 0;
  }
  to[length] = 0;
  note_output_end(length);
  return length;
}

char *strptime(const char *text, const char *format, struct tm *parts) {
  size_t length = strlen(text);
  strlen(format);
  require_writable(parts, size_of_tm());
  __llkind_approximate("strptime");
  scramble(parts, offsetof(struct tm, daylight) + sizeof(int));
  if (__llkind_setting_linux)
    parts->offset = __llkind_arbitrary_long();
  return either() ? (char *)text + any_size(0, length) : NULL;
}

enum { ORDINARY_SIZE = sizeof "Thu Jan  1 00:00:00 1970\n" };

static char *describe_time(const struct tm *parts, char *to, size_t size) {
  if (!parts) {
    errno = EINVAL;
    return NULL;
  }
  require_writable(to, size);
  require_readable(parts, size_of_tm());
  size_t length = ORDINARY_SIZE - 1;
  if (is_ordinary(parts)) {
    put_members(to, size, 0, parts, "a b e H:M:S Y\n");
  } else {
    __llkind_approximate("the text of a time with a member out of its range");
    scramble(to, size);
    length = any_size(0, size);
  }
  if (length == size) {
    report_overflow();
    return NULL;
  }
  to[length] = 0;
  note_output_end(length);
  return to;
}

char *asctime_r(const struct tm *parts, char *to) { return describe_time(parts, to, ORDINARY_SIZE); }

char *asctime(const struct tm *parts) {
  static char text[sizeof "Thu Jan  :: \n" + 5 * LONGEST_INT];
  return describe_time(parts, text, sizeof text);
}

char *ctime(const long *time) { return asctime(localtime(time)); }

char *ctime_r(const long *time, char *to) {
  struct tm parts;
  return asctime_r(localtime_r(time, &parts), to);
}
