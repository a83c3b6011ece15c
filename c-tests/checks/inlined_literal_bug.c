// An inlined function gives its own compound literal.
// expect: violated
// kind: memory
static inline __attribute__((always_inline)) int *defaults(int *given) { return (int[]){0, 1}; }

int main(void) { return *defaults((int[]){0, 1}); }
