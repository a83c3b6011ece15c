// A check that a pragma enables is made only there.
// expect: proved

int main(void) {
  unsigned hash, count;
  hash *= 31;
#pragma CPROVER check push
#pragma CPROVER check enable "unsigned-overflow"
  if (count < 100) count++;
#pragma CPROVER check pop
  return hash == count;
}
