// A view outlives the room that it looks at.
// expect: violated
// kind: memory
#include <cassert>
#include <llkind.h>
#include <string>
int main() {
  std::string text(20, 'a');
  std::string_view view = text;
  text.append(30, 'b');
  assert(view[3] == 'a');
}
