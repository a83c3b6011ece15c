// An array that is initialised from a literal is writable.
// expect: proved
int main(void) {
  char text[] = "abc";
  text[0] = 'x';
}
