// A device may have a small address, also behind a pointer.
// expect: proved
struct port { volatile int mode, level; };

static void set(volatile int *cell) { *cell = 1; }

int main(void) {
  struct port *port = (struct port *)0x20, *other = port + 1;
  set(&port->level);
  set(&other->level);
}
