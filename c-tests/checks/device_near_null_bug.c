// A member of a null struct is no device, though another small address is.
// expect: violated
// kind: memory
struct port { volatile int mode, level; };

static void set(volatile int *cell) { *cell = 1; }

int main(void) {
  struct port *port = (struct port *)0x20, *other = 0;
  set(&port->level);
  set(&other->level);
}
