// The index may be the size of the vector.
// expect: violated
// kind: assert
// flags: --function f
#include <string>
#include <vector>
int f(const std::string &text, const std::vector<short> &numbers, unsigned at) {
  if (text[text.size()] != 0 || at > numbers.size()) return 0;
  return numbers[at];
}
