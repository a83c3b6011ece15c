// Code that is not modelled may never return.
// expect: unknown
// flags: --check termination
int main(void) {
  for (int i = 0; i < 3; i++) __asm__ volatile("1: jmp 1b");
}
