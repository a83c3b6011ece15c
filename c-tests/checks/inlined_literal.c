// An inlined function gives back its caller's compound literal.
// expect: proved
static inline __attribute__((always_inline)) int *defaults(int *given) { return given; }

int main(void) { return *defaults((int[]){0, 1}); }
