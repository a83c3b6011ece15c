// no_sanitize does not hide an index beyond a member, also if a macro names the sanitizer.
// expect: violated
// kind: memory
#define BOUNDS "array-bounds"

struct pair { int left[2], right[2]; };

__attribute__((__no_sanitize__(BOUNDS))) static int at(struct pair *pair, int index) {
  return pair->left[index];
}

int main(void) {
  struct pair pair = {0};
  return at(&pair, 3);
}
