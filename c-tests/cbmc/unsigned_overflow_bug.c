// With equal numbers, the second subtraction wraps.
// expect: violated
// kind: unsigned-overflow
// flags: --check +unsigned-overflow

int main(void) {
  unsigned used, room;
  if (used > room) return 0;
  return room - used - 1 > 7;
}
