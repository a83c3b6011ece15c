// A pointer may go one past the end of its object.
// expect: proved
// flags: --check +pointer
int main(void) {
  int cells[6] = {0}, sum = 0;
  for (int *cell = cells; cell < cells + 6; cell += 3) sum += *cell;
  return sum;
}
