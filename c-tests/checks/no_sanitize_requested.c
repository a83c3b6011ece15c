// no_sanitize exempts a function from a sanitizer that only the user asks for.
// expect: proved
// flags: -- -fsanitize=unsigned-integer-overflow
__attribute__((no_sanitize("unsigned-integer-overflow"))) static unsigned mix(unsigned hash) {
  return hash * 2654435761u;
}

int main(void) { return mix(7) == 0; }
