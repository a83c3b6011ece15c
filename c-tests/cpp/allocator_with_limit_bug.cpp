// The second element is more than the allocator allows.
// expect: violated
// kind: assert
#include <vector>
template <class T> struct Small : std::allocator<T> {
  std::size_t max_size() const { return 1; }
};
int main() {
  std::vector<int, Small<int>> numbers;
  numbers.push_back(1);
  numbers.push_back(2);
}
