// The copy of a struct that is passed by value has the alignment that the struct asks for.
// expect: proved
struct __attribute__((aligned(32))) lanes { long first, second, third; } *current;

static long first_of(struct lanes lanes) {
  current = &lanes;
  return current->first;
}

int main(void) { return first_of((struct lanes){1, 2, 3}); }
