// One lane is out of range of its integer type.
// expect: violated
// kind: float-cast
typedef float floats __attribute__((vector_size(16)));
typedef int ints __attribute__((vector_size(16)));

int main(void) {
  floats values = {0.5f, -2147483648.0f, 1.0f, 2147483648.0f};
  return __builtin_convertvector(values, ints)[0];
}
