// An inlined function may use its own locals and return a struct.
// expect: proved
struct triple { long a, b, c; };

static inline __attribute__((always_inline)) struct triple bump(struct triple given) {
  struct triple result = given;
  long *first = &result.a;
  ++*first;
  return result;
}

static inline __attribute__((always_inline)) long *address(long *given) {
  long copy = *given;
  return given;
}

int main(void) {
  struct triple triple = bump((struct triple){1, 2, 3});
  return *address(&triple.a) != 2;
}
