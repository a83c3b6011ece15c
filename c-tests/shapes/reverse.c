// A list of any length is built, reversed and freed.
// expect: proved
// flags: --check all --malloc-succeeds
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node { struct node *next; };

int main(void) {
    struct node *list = NULL, *reversed = NULL;
    while (__VERIFIER_nondet_int()) {
        struct node *node = malloc(sizeof *node);
        node->next = list;
        list = node;
    }
    while (list) {
        struct node *rest = list->next;
        list->next = reversed;
        reversed = list;
        list = rest;
    }
    while (reversed) {
        struct node *rest = reversed->next;
        free(reversed);
        reversed = rest;
    }
}
