// The exception passes a function that may throw.
// expect: proved
static void fail() { throw 1; }
static void work() { fail(); }
int main() {
  try { work(); } catch (...) {}
}
