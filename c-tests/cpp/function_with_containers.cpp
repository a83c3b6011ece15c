// A string ends with a zero, and a vector has its elements.
// expect: proved
// flags: --function f
#include <string>
#include <vector>
int f(const std::string &text, const std::vector<short> &numbers, unsigned at) {
  if (text[text.size()] != 0 || at >= numbers.size()) return 0;
  return numbers[at];
}
