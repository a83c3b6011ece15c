// CBMC lets a struct with a const member be assigned.
// expect: proved

struct text {
  const unsigned length;
};

int main(void) {
  struct text first = {1}, second = {2};
  struct text *pointer = &second;
  first = (struct text){.length = 3};
  first = *pointer;
  __CPROVER_postcondition(first.length == 2, "length");
}
