// The destructor is not virtual, so the wrong size is deleted.
// expect: violated
// kind: memory
struct Base { ~Base() {} long a; };
struct Derived : Base { long b; };
int main() {
  Base *object = new Derived;
  delete object;
}
