// A helper sets one member of a returned struct, and the caller tests another.
// expect: violated
// kind: uninit
// flags: --check +uninit
struct reading { long value, limits[4]; };

static void measure(long *value) { *value = 1; }

static struct reading take(void) {
  struct reading reading;
  measure(&reading.value);
  return reading;
}

int main(void) {
  struct reading reading = take();
  if (reading.limits[0]) return 1;
}
