// The exception leaves a noexcept function.
// expect: violated
// kind: assert
static void fail() { throw 1; }
static void work() noexcept { fail(); }
int main() {
  try { work(); } catch (...) {}
}
