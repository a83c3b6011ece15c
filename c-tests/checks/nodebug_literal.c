// In a nodebug function, nothing tells where a compound literal dies.
// expect: unknown
__attribute__((nodebug)) static int stale(void) {
  int *numbers;
  { numbers = (int[]){1, 2}; }
  return numbers[0];
}

int main(void) { return stale(); }
