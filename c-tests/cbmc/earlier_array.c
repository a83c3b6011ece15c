// The old value of an array is that of its elements.
// expect: proved
// flags: --enforce-contract clear_first

void clear_first(char *bytes)
__CPROVER_requires(__CPROVER_is_fresh(bytes, 4))
__CPROVER_assigns(__CPROVER_object_whole(bytes))
__CPROVER_ensures(__CPROVER_forall { unsigned i; 1 <= i && i < 4 ==>
                                     bytes[i] == (__CPROVER_old(*(char (*)[4])bytes))[i] })
{
  bytes[0] = 0;
}

int main(void) {
  char *bytes;
  clear_first(bytes);
}
