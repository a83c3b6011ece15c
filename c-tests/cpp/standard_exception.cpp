// An exception of the library is caught by its base.
// expect: proved
#include <cassert>
#include <llkind.h>
#include <stdexcept>
int main() {
  try {
    throw std::out_of_range("far");
  } catch (const std::logic_error &error) {
    assert(error.what()[0] == 'f');
  }
}
