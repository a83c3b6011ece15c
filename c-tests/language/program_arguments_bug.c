// There may be no second argument.
// expect: violated
// kind: memory
int main(int argc, char **argv) {
  if (argc > 0) return argv[1][0];
  return argv[argc] != 0;
}
