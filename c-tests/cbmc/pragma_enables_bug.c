// A pragma enables a check that the run does not select.
// expect: violated
// kind: unsigned-overflow

int main(void) {
  unsigned hash, count;
  hash *= 31;
#pragma CPROVER check push
#pragma CPROVER check enable "unsigned-overflow"
  if (count < 1ULL << 32) count++;
#pragma CPROVER check pop
  return hash == count;
}
