"""Calls of code that llkind does not see: the C library, and functions without a body."""

from ..program import Atom
from .draft import Draft, Maker

PROTOTYPES = [
    "size_t strlen(const char *), strspn(const char *, const char *);",
    "char *strcpy(char *, const char *), *strncpy(char *, const char *, size_t);",
    "char *strcat(char *, const char *), *strstr(const char *, const char *);",
    "char *strchr(const char *, int), *strrchr(const char *, int);",
    "int strcmp(const char *, const char *), memcmp(const void *, const void *, size_t);",
    "int snprintf(char *, size_t, const char *, ...), sscanf(const char *, const char *, ...);",
    "int atoi(const char *), abs(int), toupper(int); long strtol(const char *, char **, int);",
    "void qsort(void *, size_t, size_t, int (*)(const void *, const void *));",
]


def library(draft: Draft) -> Maker:
    """Both strings always have a zero in their last byte. Native runs call the real library."""
    for prototype in PROTOTYPES:
        draft.define(prototype)
    draft.define(
        "static int order$(const void *a, const void *b) { return *(char *)a - *(char *)b; }"
    )
    draft.local("text", 'char #[8] = "1a2";')
    draft.local("note", 'char #[8] = "42";')
    draft.values += [Atom("(int)strlen(text)"), Atom("text[1]"), Atom("note[0]")]
    write = 'text[<atom> & 3] = "0a 9-Zf"[<atom> & 7];'
    calls = [
        "strcpy(note, text + (<atom> & 3));",
        "strncpy(text, note, <atom> & 7);",
        "if (strlen(text) + strlen(note) < 8) strcat(text, note);",
        'snprintf(text, 1 + (<atom> & 7), "%d", (signed char)<atom>);',
        'snprintf(note, sizeof note, "%.2s%x", text, (unsigned char)<atom>);',
        'int t = 0; if (sscanf(text, "%2d", &t) == 1) <place> = t;',
        "<place> = atoi(text);",
        "char *t; strtol(text, &t, 16); <place> = t - text;",
        "char *t = strchr(text, 'a'); <place> = t ? t - text : 9;",
        "char *t = strrchr(text, '9'); if (t) *t = '8';",
        "<place> += strstr(text, note) != 0;",
        '<place> = strspn(text, "019");',
        "<place> += strcmp(text, note) < 0;",
        "<place> += memcmp(text, note, <atom> & 3) > 0;",
        "text[1] = toupper(text[1]);",
        "<place> = abs((signed char)<atom>);",
        "char *t = strdup(text); __VERIFIER_assume(t != 0); strcpy(note, t); free(t);",
        "qsort(text, 3, 1, order$);",
    ]
    return draft.one_of(*(f"{{ {write} {call} }}" for call in calls))


def bodiless(draft: Draft) -> Maker:
    """Natively each function does one of the many things that llkind must allow it."""

    def function(signature: str, body: str) -> None:
        draft.define(f"{signature};", f"static {signature} {{ {body} }}")

    def with_exported() -> None:
        draft.define("<T> exported$ = 1;", "GLOBAL($) <T> exported$ = 1;")
        draft.places.append(draft.typed("exported$"))

    def writes_argument() -> list[str]:
        function("void poke$(<T> *to)", "*to += <small>;")
        function("void poke_through$(<T> **to)", "**to += <small>;")
        return ["poke$(&<target>);", "{ <T> *t = &<target>; poke_through$(&t); }"]

    def writes_global() -> list[str]:
        with_exported()
        function("void work$(void)", "exported$++;")
        return ["work$();"]

    def remembers() -> list[str]:
        draft.define("", "GLOBAL($) static <T> *remembered$ = 0;")
        function("void remember$(<T> *to)", "remembered$ = to;")
        function("void recall$(void)", "if (remembered$) ++*remembered$;")
        return ["{ <T> *t = &<target>; remember$(t); *t = <small>; recall$(); }"]

    def returns_argument() -> list[str]:
        purity = draft.random.choice(["", "__attribute__((pure)) "])
        function(f"{purity}<T> *pass$(<T> *to)", "return to;")
        return [
            "{ <T> *t = &<target>; answer = pass$(t) == t; }",
            "{ <T> *t = &<target>, *back = pass$(t); *t = 0; if (back == t) ++*back; }",
        ]

    def outside_pointer() -> list[str]:
        with_exported()
        draft.define("extern <T> *outside$;", "GLOBAL($) <T> *outside$ = &exported$;")
        function("<T> *find$(void)", "return &exported$;")
        return ["answer = outside$ == &exported$;", "answer = find$() == &exported$;"]

    def counts() -> list[str]:
        draft.define("", "GLOBAL($) static unsigned char calls$ = 0;")
        function("int next$(void)", "return calls$++ & 7;")
        return ["answer = next$();", "answer = next$() != next$();"]

    def forgets_block() -> list[str]:
        function("void show$(const char *text)", "")
        return ["{ char *t = calloc(8, 1); __VERIFIER_assume(t != 0); show$(t); goto done; }"]

    draft.values.append(Atom(draft.local("answer", "int # = 0;")))
    ways = [writes_argument, writes_global, remembers, returns_argument, outside_pointer, counts]
    if "leak" in draft.rules.may_fail:
        ways += [forgets_block] * 2
    return draft.sometimes(*draft.random.choice(ways)())
