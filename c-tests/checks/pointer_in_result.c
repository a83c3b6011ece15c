// A returned struct is read, but not through the pointer into the local that it was.
// expect: proved
struct text { char *cursor; char bytes[32]; };

static struct text empty(void) {
  struct text text = {0};
  text.cursor = text.bytes;
  return text;
}

int main(void) {
  struct text text = empty();
  return *text.bytes;
}
