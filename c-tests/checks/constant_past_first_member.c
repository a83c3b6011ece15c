// A constant that is added to the first member of a global leads to the next member.
// expect: violated
// kind: memory
struct { int keys[2]; int count; } table;

int main(void) { *(table.keys + 2) = 1; }
