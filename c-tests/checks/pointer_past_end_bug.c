// A pointer goes two past the end of its object, without an access.
// expect: violated
// kind: pointer
// flags: --check +pointer
int main(void) {
  int cells[6] = {0}, sum = 0;
  for (int *cell = cells; cell < cells + 6; cell += 4) sum += *cell;
  return sum;
}
