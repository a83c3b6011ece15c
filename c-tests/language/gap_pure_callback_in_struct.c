// A pure function without a body may call what it finds in a struct.
// expect: unknown
struct filter { int (*holds)(int); };

__attribute__((pure)) int count_if(const struct filter *filter);

static int divides_twelve(int number) { return 12 % number == 0; }

int main(void) {
  struct filter filter = {divides_twelve};
  return count_if(&filter);
}
