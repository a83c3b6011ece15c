// A node frees the block that it shares.
// expect: violated
// kind: memory
// flags: --check all --malloc-succeeds
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node { struct node *next; int owns; char *text; };

int main(void) {
    char *shared = malloc(1);
    struct node *list = NULL;
    while (__VERIFIER_nondet_int()) {
        struct node *node = malloc(sizeof *node);
        node->owns = __VERIFIER_nondet_int();
        node->text = node->owns ? malloc(8) : shared;
        node->next = list;
        list = node;
    }
    while (list) {
        struct node *rest = list->next;
        if (list->owns || (rest && rest->next))
            free(list->text);
        free(list);
        list = rest;
    }
    free(shared);
}
