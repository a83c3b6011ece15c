// A pure function without a body may call the predicate that it is given.
// expect: unknown
__attribute__((pure)) int count_if(int (*holds)(int));

static int divides_twelve(int number) { return 12 % number == 0; }

int main(void) { return count_if(divides_twelve); }
