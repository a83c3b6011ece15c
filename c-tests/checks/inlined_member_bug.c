// An inlined function gives the address of a member of its own parameter.
// expect: violated
// kind: memory
struct pair { int first, second; };

static inline __attribute__((always_inline)) int *second(struct pair own, struct pair *other) {
  return &own.second;
}

int main(void) {
  struct pair pair = {0};
  return *second(pair, &pair);
}
