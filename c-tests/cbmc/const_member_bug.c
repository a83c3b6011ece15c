// The assignment has replaced the const member.
// expect: violated
// kind: assert

struct text {
  const unsigned length;
};

int main(void) {
  struct text first = {1}, second = {2};
  struct text *pointer = &second;
  first = *pointer;
  __CPROVER_postcondition(first.length == 1, "length");
}
