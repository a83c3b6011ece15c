// Compound literals in statements without braces are used while they live.
// expect: proved
int main(void) {
  int sum = 0, rounds = 2, *last = &sum;
  int *outer = (int[]){1};
  while (rounds--)
    last = (int[]){rounds}, sum += *last + *outer;
  do
    last = (int[]){2}, sum += *last;
  while (sum < 6);
  while (last = (int[]){sum}, *last < 9)
    sum = *last + 1;
  for (int i = 0; i < 2; i++)
    last = (int[]){i}, sum += *last;
  switch (*(last = (int[]){1}))
  case 1:
    sum += *last;
  return sum + *outer;
}
