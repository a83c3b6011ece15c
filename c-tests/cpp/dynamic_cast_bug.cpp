// Not every object has the other base.
// expect: violated
// kind: memory
#include <cassert>
#include <llkind.h>

struct Shape { virtual int sides() const = 0; virtual ~Shape() {} };
struct Named { virtual ~Named() {} int name = 7; };
struct Square : Shape, Named { int sides() const override { return 4; } };
struct Line : Shape { int sides() const override { return 1; } };
int main() {
  Square square;
  Line line;
  Shape *shape = __llkind_arbitrary_bool() ? static_cast<Shape *>(&square) : &line;
  Named *named = dynamic_cast<Named *>(shape);
  if (shape->sides() > 0) assert(named->name == 7);
}
