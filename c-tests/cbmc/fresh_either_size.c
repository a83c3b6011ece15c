// An is_fresh that is false claims no bytes, so the next may have them.
// expect: proved
// flags: --use-contract clear

void clear(char *bytes)
__CPROVER_requires(__CPROVER_is_fresh(bytes, 8) || __CPROVER_is_fresh(bytes, 4))
__CPROVER_assigns(*bytes);

int main(void) {
  char bytes[4];
  clear(bytes);
}
