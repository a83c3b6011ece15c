// Lists as in Linux: cyclic, doubly linked, embedded in their items, and nested.
// expect: proved
// flags: --check all --malloc-succeeds
#include <assert.h>
#include <stddef.h>
#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct link { struct link *next, *prev; };
struct group { int id; struct link members, link; };
struct member { int id; struct link link; };
#define ITEM(type, at) ((struct type *)((char *)(at) - offsetof(struct type, link)))

static struct link groups = {&groups, &groups};

static void append(struct link *head, struct link *link) {
    link->next = head;
    link->prev = head->prev;
    head->prev->next = link;
    head->prev = link;
}

static void detach(struct link *link) {
    link->prev->next = link->next;
    link->next->prev = link->prev;
}

int main(void) {
    while (__VERIFIER_nondet_int()) {
        struct group *group = malloc(sizeof *group);
        group->members.next = group->members.prev = &group->members;
        while (__VERIFIER_nondet_int()) {
            struct member *member = malloc(sizeof *member);
            append(&group->members, &member->link);
        }
        append(&groups, &group->link);
    }
    while (groups.prev != &groups) {
        struct group *group = ITEM(group, groups.prev);
        while (group->members.next != &group->members) {
            struct member *member = ITEM(member, group->members.next);
            detach(&member->link);
            free(member);
        }
        detach(&group->link);
        free(group);
    }
}
