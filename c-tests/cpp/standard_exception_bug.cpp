// It is not a runtime_error.
// expect: violated
// kind: assert
#include <cassert>
#include <llkind.h>
#include <stdexcept>
int main() {
  try {
    throw std::out_of_range("far");
  } catch (const std::runtime_error &error) {
    assert(error.what()[0] == 'f');
  }
}
