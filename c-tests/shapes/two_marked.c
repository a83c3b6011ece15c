// A second node may be marked.
// expect: violated
// kind: assert
// flags: --check all --malloc-succeeds
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node { struct node *next; int is_marked; };
static struct node *list;

static void push(int is_marked) {
    struct node *node = malloc(sizeof *node);
    node->is_marked = is_marked;
    node->next = list;
    list = node;
}

int main(void) {
    while (__VERIFIER_nondet_int())
        push(0);
    push(1);
    push(0);
    push(__VERIFIER_nondet_int() != 0);
    while (__VERIFIER_nondet_int())
        push(0);
    struct node *node = list;
    while (!node->is_marked)
        node = node->next;
    while ((node = node->next))
        assert(!node->is_marked);
}
