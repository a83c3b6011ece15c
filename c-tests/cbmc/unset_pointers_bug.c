// Two pointers that were never set may aim at different objects.
// expect: violated
// kind: assert

int main(void) {
  char *a, *b;
  __CPROVER_assert(__CPROVER_same_object(a, b), "they share an object");
}
