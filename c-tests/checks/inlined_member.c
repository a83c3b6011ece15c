// An inlined function gives the address of a member of its caller's struct.
// expect: proved
struct pair { int first, second; };

static inline __attribute__((always_inline)) int *second(struct pair own, struct pair *other) {
  return &other->second;
}

int main(void) {
  struct pair pair = {0};
  return *second(pair, &pair);
}
