// A volatile element of a struct is set through its address.
// expect: proved
struct task { int id; volatile int flags[2000]; } first;

static void raise_flag(volatile int *flag) { *flag = 1; }

int main(void) {
  struct task *task = &first;
  raise_flag(&task->flags[1500]);
}
