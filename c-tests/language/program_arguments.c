// Each of the arguments of main is a string, and a null pointer follows them.
// expect: proved
int main(int argc, char **argv) {
  if (argc > 1) return argv[1][0];
  return argv[argc] != 0;
}
