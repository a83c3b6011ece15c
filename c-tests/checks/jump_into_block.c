// A variable whose declaration is jumped over lives to the end of its block.
// expect: proved
int main(void) {
  int *pointer, result = 0;
  goto inside;
  {
    int value;
  inside:
    {
      value = 7;
      pointer = &value;
    }
    result = *pointer;
  }
  return result;
}
