"""Statements that have undefined behaviour just where `value`, a small `int`, is positive."""

INT_MAX = 2**31 - 1
# A block of four bytes.
ROOM = "char *room = malloc(4); __VERIFIER_assume(room != 0);"

PLAIN = [
    f"value += {INT_MAX};",
    f"value = -{INT_MAX} - 1 - value;",
    "if (value > -32) value = 1u << (value + 31) != 0;",
]
# By the kind of program that has them.
RISKS = {
    "float-cast": [
        f"value = (int)({INT_MAX}.5 + value);",
        f"value = (int)(-{INT_MAX + 1}.5 - value);",
        "value = (unsigned)(-0.5 - value);",
        "if (value > -256) value = (unsigned char)(255.5f + value);",
        f"value = (int)(float)({INT_MAX - 64}LL + value);",
        "value = (long long)(value > 0 ? 0x1p63 : -0x1p63) < 0;",
        "value = (int)(0.0 / (value <= 0));",
    ],
    # Through a variable, since bitcode does not show the type's alignment in a cast of `array + n`.
    "misaligned": [
        "_Alignas(8) char room[16]; int *at = (int *)(room + (value > 0 ? 2 : 4)); *at = 1;",
        "short room[8] = {0}, *at = (short *)((char *)room + (value > 0)); value = at[value & 3];",
        f"{ROOM} *(short *)(room + (value > 0)) = 1; free(room);",
        "int room[2]; *(int *)((uintptr_t)room + (value > 0)) = 1;",
    ],
    "one-past-end": [
        "int room[4], *end = room + 4; end[(value > 0) - 1] = 1;",
        f"{ROOM} char *end = room + 3; if (value > 0) end++; *end = 1; free(room);",
    ],
    "pointer-cast": ["char room[4]; *(char *)((uintptr_t)room + 3 + (value > 0)) = 1;"],
    "error-pointer": ["char room, *at = value > 0 ? (char *)-12 : &room; if (at) *at = 1;"],
    # No run may go on with a positive value, as none does natively.
    "malloc-failure": [
        (
            "char *room = malloc(4); __VERIFIER_assume(!room || value <= 0);"
            " if (room || value > 0) *room = 1; free(room);"
        )
    ],
    "realloc": [
        (
            f"{ROOM} char *old = room; if (value > 0) room = realloc(room, 8);"
            " __VERIFIER_assume(room != 0); *old = 1; free(room);"
        ),
        (
            f"{ROOM} room = realloc(room, 3 + (value <= 0)); __VERIFIER_assume(room != 0);"
            " room[3] = 1; free(room);"
        ),
    ],
    "use-after-free": [f"{ROOM} if (value > 0) free(room); *room = 1; if (value <= 0) free(room);"],
    "double-free": [
        f"{ROOM} if (value > 0) free(room); free(room);",
        f"{ROOM} free(room + (value > 0));",
    ],
    "library": [
        'char room[4]; strcpy(room, value > 0 ? "four" : "two");',
        "char room[2] = {1, value > 0}; value = strlen(room);",
        'char room[4]; snprintf(room, 4 + (value > 0), "%d", 12345);',
        'char room[4] = "ab"; strcat(room, value > 0 ? "cd" : "c");',
    ],
}
