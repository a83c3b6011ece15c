// A variable whose declaration is jumped over is read after its block.
// expect: violated
// kind: memory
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
  return result + *pointer;
}
