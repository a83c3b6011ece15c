// Nothing can be read at the end.
// expect: violated
// kind: memory
// flags: --function skip_blanks
const char *skip_blanks(const char *begin, const char *end) {
  while (*begin == ' ' && begin != end) begin++;
  return begin;
}
