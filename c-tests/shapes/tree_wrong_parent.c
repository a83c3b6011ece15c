// Deep nodes get the root as their parent.
// expect: violated
// kind: memory
// flags: --check all --malloc-succeeds
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct tree { struct tree *left, *right, *parent; };

int main(void) {
    struct tree *root = calloc(1, sizeof *root);
    while (__VERIFIER_nondet_int()) {
        struct tree *parent = NULL, *at = root;
        int goes_left = 0;
        while (at) {
            parent = at;
            goes_left = __VERIFIER_nondet_int() != 0;
            at = goes_left ? at->left : at->right;
        }
        at = calloc(1, sizeof *at);
        at->parent = root;
        *(goes_left ? &parent->left : &parent->right) = at;
    }
    for (struct tree *at = root; at;) {
        if (at->left || at->right) {
            at = at->left ? at->left : at->right;
            continue;
        }
        struct tree *parent = at->parent;
        if (parent)
            *(parent->left == at ? &parent->left : &parent->right) = NULL;
        free(at);
        at = parent;
    }
}
