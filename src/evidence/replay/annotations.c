// The rest of llkind.h. Only AddressSanitizer knows where objects lie.
void *__asan_region_is_poisoned(const void *, replay_size) __attribute__((weak));
const char *__asan_locate_address(const void *, char *, replay_size, void **, replay_size *) __attribute__((weak));

static char *replay_object(const char *inside, replay_size *size) {
  void *start = 0;
  *size = 0;
  if (inside && __asan_locate_address) __asan_locate_address(inside, 0, 0, &start, size);
  return start;
}

_Bool __llkind_readable(const char *start, replay_size length) {
  if (length == 0 || !start) return length == 0;
  return length < (replay_size)1 << (4 * sizeof length + 6) &&
         !(__asan_region_is_poisoned && __asan_region_is_poisoned(start, length));
}

_Bool __llkind_writable(const char *start, replay_size length) { return __llkind_readable(start, length); }

_Bool __llkind_is_string(const char *text) {
  while (__llkind_readable(text, 1))
    if (!*text++) return 1;
  return 0;
}

replay_size __llkind_object_size(const char *inside) {
  replay_size size;
  replay_object(inside, &size);
  return size;
}

__PTRDIFF_TYPE__ __llkind_offset(const char *inside) {
  replay_size size;
  return inside - replay_object(inside, &size);
}

int __llkind_same_object(const char *first, const char *second) {
  replay_size size;
  return replay_object(first, &size) == replay_object(second, &size);
}

void __llkind_havoc(char *start, replay_size length) {
  __builtin_memset(start, 0, length);
  replay_fill(REPLAY_HAVOC, start, length);
}

// Requirements are checked, and a quantifier is its loop. The other clauses are passed over.
_Bool __llkind_opens_requires(void) { return 1; }
void __llkind_requirement(int holds, const char *text) { replay_assert(holds, text); }
_Bool __llkind_tries_each(void) { return 1; }
_Bool __llkind_quantified(int holds) { return holds; }
void __llkind_opens_initial(void) { replay_lacks_past = 1; }

#define REPLAY_IDLE(name) replay_size __llkind_##name(void) { return 0; }
REPLAY_IDLE(tries_one) REPLAY_IDLE(index) REPLAY_IDLE(instance) REPLAY_IDLE(opens_ensures)
REPLAY_IDLE(opens_frame) REPLAY_IDLE(guarantee) REPLAY_IDLE(written) REPLAY_IDLE(freed)
REPLAY_IDLE(returned) REPLAY_IDLE(opens_old) REPLAY_IDLE(closes_past) REPLAY_IDLE(enforced)
REPLAY_IDLE(read_only) REPLAY_IDLE(symbol)
