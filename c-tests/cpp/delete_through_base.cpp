// The destructor is virtual.
// expect: proved
struct Base { virtual ~Base() {} long a; };
struct Derived : Base { long b; };
int main() {
  Base *object = new Derived;
  delete object;
}
