/* time.h, in UTC. */
#include "harness.h"

#include <stddef.h>
#include <time.h>

static bool same_parts(const struct tm *a, const struct tm *b) {
  return !memcmp(a, b, offsetof(struct tm, tm_isdst) + sizeof a->tm_isdst) &&
         a->tm_gmtoff == b->tm_gmtoff && !strcmp(a->tm_zone, b->tm_zone);
}

static void compare_text(const struct tm *parts) {
  char format[16] = "", real[80], model[80];
  REPEAT(3) sprintf(format + strlen(format), "%%%c-", "aAbBhcdeDFHIpmMSrRTxXyYnt%"[below(26)]);
  size_t size = below(sizeof real), length = strftime(real, size, format, parts);
  EXPECT(MODEL(strftime)(model, size, format, parts) == length, "'%s' in %zu", format, size);
  EXPECT(length == 0 || !strcmp(real, model), "'%s': '%s'", format, model);
  EXPECT(!strcmp(asctime(parts), MODEL(asctime)(parts)), "'%s'", asctime(parts));
}

void test_calendar(void) {
  approximated = false;
  REPEAT(50000) {
    time_t time = (time_t)((long long)random_bits() >> (29 + below(30)));
    struct tm real, model;
    gmtime_r(&time, &real), MODEL(gmtime_r)(&time, &model);
    EXPECT(same_parts(&real, &model), "%ld", time);
    compare_text(&real);

    real.tm_mon += (int)below(50) - 25, real.tm_mday += (int)below(100) - 50;
    real.tm_min -= (int)below(5000), real.tm_sec += (int)below(100);
    model = real;
    time_t joined = timegm(&real);
    EXPECT(MODEL(timegm)(&model) == joined && (joined == -1 || same_parts(&real, &model)),
        "%ld", time);
  }
  EXPECT(!approximated, "times of our age");
}
