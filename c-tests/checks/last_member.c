// The index stays in an array that ends its struct.
// expect: proved
#include <llkind.h>

struct label { int length; char name[4]; };
struct user { struct label label; int is_admin; };

static void mark(struct label *label, unsigned at) { label->name[at] = 'x'; }

int main(void) {
  struct user user;
  mark(&user.label, __llkind_arbitrary_uint() % 4);
}
