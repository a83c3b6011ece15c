"""Blocks that may not be granted, that move, that are freed too soon, and that are lost."""

from ..program import Atom, Node
from .draft import Draft, Maker


def malloc_failure(draft: Draft) -> Maker:
    draft.local("spare", "<T> *# = 0;")
    draft.local("misses", "unsigned char # = 0;")
    draft.values += [Atom("misses"), Atom("(spare != 0)"), draft.typed("(spare ? *spare : 0)")]
    draft.clean_up.append(Node("free(spare);"))
    count = "else if (misses < 12) misses++;"
    return draft.one_of(
        (
            "if (!spare) { <T> t = <value>; spare = MAY_FAIL(malloc(sizeof t));"
            f" if (spare) *spare = t; {count} }}"
        ),
        f"{{ free(spare); spare = MAY_FAIL(calloc(2, 8)); if (spare) ++*spare; {count} }}",
        "if (<late>) { void *t = MAY_FAIL(malloc(4)); if (!t) <place>++; free(t); }",
    )


def reallocation(draft: Draft) -> Maker:
    draft.block("vector", 1)
    draft.values.append(Atom(draft.local("size", "int # = 1;")))
    draft.places += [draft.typed("vector[0]"), draft.typed("vector[size - 1]")]
    resize = "<T> *t = MAY_FAIL(realloc(vector, wanted * sizeof *t));"
    return draft.one_of(
        (
            f"{{ int wanted = 1 + (<atom> & 3); {resize}"
            " if (t) { while (size < wanted) t[size++] = 0; vector = t; size = wanted; } }"
        ),
        (
            f"if (size < 6) {{ int wanted = size + 1; {resize}"
            " if (t) { t[size] = t[size - 1]; t[size]++; vector = t; size = wanted; } }"
        ),
    )


def dangling(draft: Draft, name: str, *risks: str) -> Maker:
    """A block that is freed late. In `risks`, `#` stands for it and `#_lives` for its state."""
    draft.local(name, "char *# = calloc(4, 1); __VERIFIER_assume(# != 0);")
    draft.values.append(Atom(draft.local(f"{name}_lives", "int # = 1;")))
    draft.clean_up.append(Node(f"if ({name}_lives) free({name});"))
    release = "if (#_lives && <late>) { free(#); #_lives = 0; }"
    renew = (
        "if (!#_lives && <condition>) { # = calloc(4, 1); __VERIFIER_assume(# != 0); #_lives = 1; }"
    )
    releases, renewals, uses = (
        draft.one_of(*(form.replace("#", name) for form in forms))
        for forms in ([release], [renew], risks)
    )
    return lambda scope: Node("{", None, (releases(scope), uses(scope), renewals(scope)), "}")


def use_after_free(draft: Draft) -> Maker:
    return dangling(
        draft,
        "used",
        "if (<condition>) { REQUIRE(@, #_lives); #[1] ^= 1; }",
        "if (<late>) { REQUIRE(@, #_lives); <place> += #[1]; }",
    )


def double_free(draft: Draft) -> Maker:
    return dangling(draft, "freed", "if (<late>) { REQUIRE(@, #_lives); free(#); #_lives = 0; }")


def leak(draft: Draft) -> Maker:
    """No pointer dangles here, so the explorer can tell what is lost by following addresses."""
    draft.define("struct link$ { struct link$ *next; };")
    draft.static("kept", "struct link$ *# = 0;")
    draft.static("slot", "union { void *pointer; int number; } # = {0};")
    draft.local("held", "struct link$ *# = 0;")
    draft.clean_up.append(Node("free(held);"))
    new = "struct link$ *t = calloc(1, sizeof *t); __VERIFIER_assume(t != 0);"
    # Each gives a block an owner, and has ways to take it away that may or may not lose it.
    gain, *losses = draft.random.choice(
        [
            [
                f"if (!kept$ || !kept$->next) {{ {new} t->next = kept$; kept$ = t; }}",
                "if (kept$) { struct link$ *t = kept$; kept$ = t->next; free(t); }",
                "{ free(kept$); kept$ = 0; }",
                "if (kept$) kept$->next = 0;",
                "if (kept$ && !held) { held = kept$; kept$ = 0; }",
                "__builtin_memset(&kept$, 0, sizeof kept$);",
            ],
            [
                f"if (!held) {{ {new} held = t; }}",
                "{ free(held); held = 0; }",
                "if (held) { held->next = held; held = 0; }",
                "{ slot$.pointer = held; held = 0; }",
                "if (held) { held->next = kept$; kept$ = held; held = 0; }",
            ],
            [
                f"if (!slot$.pointer) {{ {new} slot$.pointer = t; }}",
                "{ slot$.number = 0; goto done; }",
                "{ void *t = slot$.pointer; slot$.number = 0; slot$.pointer = t; }",
                "{ free(slot$.pointer); slot$.pointer = 0; }",
            ],
        ]
    )
    draft.values.append(Atom("(held != 0 || kept$ != 0)"))
    gains = draft.one_of(gain)
    loses = draft.one_of(*(f"if (<late>) {{ {loss} }}" for loss in losses))
    return lambda scope: Node("{", None, (gains(scope), loses(scope)), "}")
