// A returned struct points into the local that it was copied from.
// expect: violated
// kind: memory
struct text { char *cursor; char bytes[32]; };

static struct text empty(void) {
  struct text text = {0};
  text.cursor = text.bytes;
  return text;
}

int main(void) {
  struct text text = empty();
  return *text.cursor;
}
