// The struct is null, so the address of its volatile element is no device.
// expect: violated
// kind: memory
struct task { int id; volatile int flags[2000]; } first;

static void raise_flag(volatile int *flag) { *flag = 1; }

int main(void) {
  struct task *task = 0;
  raise_flag(&task->flags[1500]);
}
