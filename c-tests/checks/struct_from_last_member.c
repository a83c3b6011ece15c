// The address of an array that ends a struct leads back to the struct.
// expect: proved
#include <stddef.h>

struct node { int key; char name[8]; };

int main(void) {
  struct node node = {1};
  struct node *whole = (struct node *)((char *)node.name - offsetof(struct node, name));
  return whole->key;
}
