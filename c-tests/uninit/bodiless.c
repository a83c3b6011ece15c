// A function without a body initialises what it is given a pointer to.
// expect: proved
// flags: --check +uninit
struct point {
  char tag;
  int x;
};

void sense(struct point *point);
void draw(struct point point);
void report(int value);

int main(void) {
  struct point sensed, made, unset;
  sense(&sensed);
  made.tag = 0;
  made.x = sensed.x;
  draw(made);
  report(made.x);
  return 0;
}
