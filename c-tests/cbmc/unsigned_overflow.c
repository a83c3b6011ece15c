// The guard keeps both subtractions from wrapping.
// expect: proved
// flags: --check +unsigned-overflow

int main(void) {
  unsigned used, room;
  if (used >= room) return 0;
  return room - used - 1 > 7;
}
