// The read is one past the object.
// expect: violated
// kind: memory
// flags: --enforce-contract last

_Bool is_buffer(const char *bytes, unsigned size) { return size > 0 && __CPROVER_is_fresh(bytes, size); }

char last(const char *bytes, unsigned size)
__CPROVER_requires(is_buffer(bytes, size))
{
  return bytes[size];
}

int main(void) {
  char *bytes;
  unsigned size;
  last(bytes, size);
}
