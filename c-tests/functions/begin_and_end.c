// Two pointers are the ends of one buffer.
// expect: proved
// flags: --function skip_blanks
const char *skip_blanks(const char *begin, const char *end) {
  while (begin != end && *begin == ' ') begin++;
  return begin;
}
