// Views and containers of any length are read within it.
// expect: proved
// flags: --function f
#include <span>
#include <string_view>
int f(std::span<const int> numbers, std::string_view text) {
  int found = 0;
  for (std::size_t i = 0; i < numbers.size(); i++) found ^= numbers[i];
  return text.empty() ? found : text.back();
}
