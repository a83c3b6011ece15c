// A view may be empty.
// expect: violated
// kind: assert
// flags: --function f
#include <span>
#include <string_view>
int f(std::span<const int> numbers, std::string_view text) {
  int found = 0;
  for (std::size_t i = 0; i < numbers.size(); i++) found ^= numbers[i];
  return text.back();
}
