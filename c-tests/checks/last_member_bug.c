// The array ends its struct, and a pointer to that leads on to the next member.
// expect: violated
// kind: memory
#include <llkind.h>

struct label { int length; char name[4]; };
struct user { struct label label; int is_admin; };

static void mark(struct label *label, unsigned at) { label->name[at] = 'x'; }

int main(void) {
  struct user user;
  mark(&user.label, __llkind_arbitrary_uint() % 5);
}
