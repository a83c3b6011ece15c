// The literal itself is not.
// expect: violated
// kind: memory
int main(void) {
  char *text = "abc";
  text[0] = 'x';
}
