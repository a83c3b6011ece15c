// A string grows out of its own room.
// expect: proved
#include <cassert>
#include <llkind.h>
#include <string>
int main() {
  std::string text(20, 'a');
  std::string_view view = text;
  text.append(30, 'b');
  assert(text[3] == 'a');
}
