// No node holds less than the least value that was seen.
// expect: proved
// flags: --check all --malloc-succeeds
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node { struct node *next; int value; };
static struct node *list;

int main(void) {
    int least = 1000;
    while (__VERIFIER_nondet_int()) {
        struct node *node = malloc(sizeof *node);
        node->value = __VERIFIER_nondet_int();
        node->next = list;
        list = node;
        if (node->value < least)
            least = node->value;
    }
    for (struct node *node = list; node; node = node->next)
        assert(node->value >= least);
}
