/* What programs in C++ need of libstdc++'s shared library, under the names of the Itanium ABI.
 * llkind itself lowers new, delete, throw and dynamic_cast, and finds the handlers. */
#include "../model.h"

/* A heap block, for code that takes allocation to succeed. */
void *__llkind_allocate(size_t size);
/* As free, without its checks. */
void __llkind_release(void *block);
void *__cxa_allocate_exception(size_t size);
_Noreturn void __cxa_throw(void *object, const void *type, void *destructor);
_Noreturn void __llkind_rethrow(void *object);

/* Exceptions */

/* It lies just before the thrown object, and starts as zero. `lower/cpp/exceptions.rs` writes the
 * last four fields. */
struct exception_header {
  alignas(8) struct exception_header *outer;
  alignas(8) int handlers;
  alignas(8) int rethrows;
  alignas(8) int unused;
  alignas(8) void (*destructor)(void *);
  alignas(8) void *caught_as;
  alignas(8) uint32_t type;
  alignas(8) uint64_t matches;
};

static struct exception_header *latest_caught;

static struct exception_header *header_of(void *object) {
  return (struct exception_header *)object - 1;
}

void __cxa_free_exception(void *object) { __llkind_release(header_of(object)); }
void *__cxa_get_exception_ptr(void *object) { return header_of(object)->caught_as; }

void *__cxa_begin_catch(void *object) {
  struct exception_header *header = header_of(object);
  header->rethrows -= header->rethrows > 0;
  if (header->handlers++ == 0) {
    header->outer = latest_caught;
    latest_caught = header;
  }
  return header->caught_as;
}

void __cxa_end_catch(void) {
  struct exception_header *header = latest_caught;
  if (--header->handlers > 0)
    return;
  latest_caught = header->outer;
  if (header->rethrows > 0)
    return;
  if (header->destructor)
    header->destructor(header + 1);
  __llkind_release(header);
}

void __cxa_rethrow(void) {
  __llkind_check(latest_caught != NULL, "assert", "there is an exception to throw again");
  __llkind_assume(latest_caught != NULL);
  latest_caught->rethrows++;
  __llkind_rethrow(latest_caught + 1);
}

/* Local statics. The guard's first byte says that the variable is ready, and its second that it is
 * being made. */

int __cxa_guard_acquire(char *guard) {
  __llkind_check(!guard[1], "assert", "a static variable is not needed to initialise itself");
  guard[1] = !guard[0];
  return guard[1];
}

void __cxa_guard_abort(char *guard) { guard[1] = 0; }

void __cxa_guard_release(char *guard) {
  guard[0] = 1;
  guard[1] = 0;
}

const char __dso_handle = 0;
const char __libc_single_threaded = 1;
const char _ZSt7nothrow = 0;

/* Type information. llkind tells its kinds by the names of these tables. */

#define TABLE_OF(kind) _ZTVN10__cxxabiv1##kind##_type_infoE
const void *const TABLE_OF(17__class)[3] = {};
const void *const TABLE_OF(20__si_class)[3] = {};
const void *const TABLE_OF(21__vmi_class)[3] = {};
const void *const TABLE_OF(16__enum)[3] = {};
const void *const TABLE_OF(19__pointer)[3] = {};
const void *const TABLE_OF(20__function)[3] = {};
const void *const TABLE_OF(23__fundamental)[3] = {};

struct pointer_information {
  const void *table, *name;
  unsigned qualifiers;
  const void *target;
};

#define FUNDAMENTAL(code)                                                                          \
  const void *const _ZTI##code[] = {TABLE_OF(23__fundamental) + 2, #code};                         \
  const struct pointer_information _ZTIP##code = {TABLE_OF(19__pointer) + 2, "P" #code, 0,         \
                                                  _ZTI##code};                                     \
  const struct pointer_information _ZTIPK##code = {TABLE_OF(19__pointer) + 2, "PK" #code, 1,       \
                                                   _ZTI##code};
FUNDAMENTAL(v) FUNDAMENTAL(b) FUNDAMENTAL(c) FUNDAMENTAL(a) FUNDAMENTAL(h) FUNDAMENTAL(w)
FUNDAMENTAL(s) FUNDAMENTAL(t) FUNDAMENTAL(i) FUNDAMENTAL(j) FUNDAMENTAL(l) FUNDAMENTAL(m)
FUNDAMENTAL(x) FUNDAMENTAL(y) FUNDAMENTAL(f) FUNDAMENTAL(d) FUNDAMENTAL(e) FUNDAMENTAL(Dn)

/* The standard exceptions */

void _ZdlPv(void *block);

/* Those that are derived from logic_error and runtime_error have the second field. */
struct standard_error {
  const void *table;
  /* A constant, a block that it owns, or null for a text that the library has formatted. */
  const char *message;
};

static void set_message(struct standard_error *error, const char *text, size_t length) {
  char *copy = __llkind_allocate(length + 1);
  memcpy(copy, text, length);
  copy[length] = 0;
  error->message = copy;
}

static bool owns_message(const struct standard_error *error) {
  return __llkind_accessible(error->message, 1, 1);
}

/* A constant needs no copy, and so no loop. */
static void keep_message(struct standard_error *error, const char *text) {
  require_readable(text, 1);
  error->message = text;
  if (owns_message(error))
    set_message(error, text, strlen(text));
}

static void copy_message(struct standard_error *error, const struct standard_error *other) {
  if (owns_message(other))
    set_message(error, other->message, __llkind_object_size(other->message) - 1);
  else
    error->message = other->message;
}

static void drop_message(struct standard_error *error) {
  if (owns_message(error))
    free((char *)error->message);
}

static const char *message_of(const struct standard_error *error) {
  if (error->message)
    return error->message;
  __llkind_approximate("what() of an exception that the library has thrown");
  enum { ROOM = 256 };
  const char *text = __llkind_unknown_constant(ROOM);
  __llkind_assume(text[ROOM - 1] == 0);
  return text;
}

/* The start of a std::string. */
struct standard_string {
  const char *text;
  size_t length;
};

#define CLASS(name, destroy, what)                                                                 \
  void _ZN##name##D1Ev(struct standard_error *self) { destroy; }                                   \
  void _ZN##name##D2Ev(struct standard_error *self) { destroy; }                                   \
  void _ZN##name##D0Ev(struct standard_error *self) {                                              \
    destroy;                                                                                       \
    _ZdlPv(self);                                                                                  \
  }                                                                                                \
  const void *const _ZTV##name[] = {0, _ZTI##name, _ZN##name##D1Ev, _ZN##name##D0Ev, what};

#define DERIVED(name, base)                                                                        \
  const void *const _ZTI##name[] = {TABLE_OF(20__si_class) + 2, #name, _ZTI##base};

#define WITH_FIXED_MESSAGE(name, text)                                                             \
  const char *_ZNK##name##4whatEv(const void *) { return text; }                                   \
  CLASS(name, (void)self, _ZNK##name##4whatEv)

#define CONSTRUCTORS(name, kind)                                                                   \
  void _ZN##name##kind##EPKc(struct standard_error *self, const char *text) {                      \
    self->table = _ZTV##name + 2;                                                                  \
    keep_message(self, text);                                                                      \
  }                                                                                                \
  void _ZN##name##kind##ERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE(                   \
      struct standard_error *self, const struct standard_string *string) {                         \
    self->table = _ZTV##name + 2;                                                                  \
    set_message(self, string->text, string->length);                                               \
  }

#define COPIES(name, from)                                                                         \
  void _ZN##name##C2E##from(struct standard_error *self, const struct standard_error *other) {     \
    self->table = _ZTV##name + 2;                                                                  \
    copy_message(self, other);                                                                     \
  }                                                                                                \
  void _ZN##name##C1E##from(struct standard_error *self, const struct standard_error *other) {     \
    _ZN##name##C2E##from(self, other);                                                             \
  }                                                                                                \
  void *_ZN##name##aSE##from(struct standard_error *self, const struct standard_error *other) {    \
    struct standard_error old = *self;                                                             \
    copy_message(self, other);                                                                     \
    drop_message(&old);                                                                            \
    return self;                                                                                   \
  }

#define WITH_MESSAGE(name, base, root)                                                             \
  DERIVED(name, base)                                                                              \
  CLASS(name, drop_message(self), _ZNK##root##4whatEv)                                             \
  CONSTRUCTORS(name, C1) CONSTRUCTORS(name, C2)

#define ROOT_WITH_MESSAGE(name)                                                                    \
  const char *_ZNK##name##4whatEv(const struct standard_error *self) { return message_of(self); }  \
  WITH_MESSAGE(name, St9exception, name)                                                           \
  COPIES(name, RKS_) COPIES(name, OS_)

const void *const _ZTISt9exception[] = {TABLE_OF(17__class) + 2, "St9exception"};
WITH_FIXED_MESSAGE(St9exception, "std::exception")

#define PLAIN(name, base, text) DERIVED(name, base) WITH_FIXED_MESSAGE(name, text)
PLAIN(St9bad_alloc, St9exception, "std::bad_alloc")
PLAIN(St20bad_array_new_length, St9bad_alloc, "std::bad_array_new_length")
PLAIN(St8bad_cast, St9exception, "std::bad_cast")
PLAIN(St10bad_typeid, St9exception, "std::bad_typeid")
PLAIN(St13bad_exception, St9exception, "std::bad_exception")
PLAIN(St12bad_weak_ptr, St9exception, "bad_weak_ptr")
PLAIN(St17bad_function_call, St9exception, "bad_function_call")

ROOT_WITH_MESSAGE(St11logic_error)
ROOT_WITH_MESSAGE(St13runtime_error)
WITH_MESSAGE(St12domain_error, St11logic_error, St11logic_error)
WITH_MESSAGE(St16invalid_argument, St11logic_error, St11logic_error)
WITH_MESSAGE(St12length_error, St11logic_error, St11logic_error)
WITH_MESSAGE(St12out_of_range, St11logic_error, St11logic_error)
WITH_MESSAGE(St11range_error, St13runtime_error, St13runtime_error)
WITH_MESSAGE(St14overflow_error, St13runtime_error, St13runtime_error)
WITH_MESSAGE(St15underflow_error, St13runtime_error, St13runtime_error)

#define THROWER(function, parameters, name, text)                                                  \
  void function parameters {                                                                       \
    struct standard_error *error = __cxa_allocate_exception(sizeof *error);                        \
    error->table = _ZTV##name + 2;                                                                 \
    error->message = text;                                                                         \
    __cxa_throw(error, _ZTI##name, NULL);                                                          \
  }
THROWER(_ZSt17__throw_bad_allocv, (void), St9bad_alloc, NULL)
THROWER(_ZSt28__throw_bad_array_new_lengthv, (void), St20bad_array_new_length, NULL)
THROWER(__cxa_throw_bad_array_new_length, (void), St20bad_array_new_length, NULL)
THROWER(_ZSt16__throw_bad_castv, (void), St8bad_cast, NULL)
THROWER(__cxa_bad_cast, (void), St8bad_cast, NULL)
THROWER(__cxa_bad_typeid, (void), St10bad_typeid, NULL)
THROWER(_ZSt25__throw_bad_function_callv, (void), St17bad_function_call, NULL)
THROWER(_ZSt19__throw_logic_errorPKc, (const char *text), St11logic_error, text)
THROWER(_ZSt20__throw_domain_errorPKc, (const char *text), St12domain_error, text)
THROWER(_ZSt24__throw_invalid_argumentPKc, (const char *text), St16invalid_argument, text)
THROWER(_ZSt20__throw_length_errorPKc, (const char *text), St12length_error, text)
THROWER(_ZSt20__throw_out_of_rangePKc, (const char *text), St12out_of_range, text)
THROWER(_ZSt24__throw_out_of_range_fmtPKcz, (const char *, ...), St12out_of_range, NULL)
THROWER(_ZSt21__throw_runtime_errorPKc, (const char *text), St13runtime_error, text)
THROWER(_ZSt19__throw_range_errorPKc, (const char *text), St11range_error, text)
THROWER(_ZSt22__throw_overflow_errorPKc, (const char *text), St14overflow_error, text)

/* std::allocator<char> has no state, and nothing needs the streams to be set up. */

void _ZNSaIcEC1Ev(void *) {}
void _ZNSaIcEC2Ev(void *) {}
void _ZNSaIcEC1ERKS_(void *, const void *) {}
void _ZNSaIcEC2ERKS_(void *, const void *) {}
void _ZNSaIcED1Ev(void *) {}
void _ZNSaIcED2Ev(void *) {}
void _ZNSt8ios_base4InitC1Ev(void *) {}
void _ZNSt8ios_base4InitD1Ev(void *) {}

/* Output to the standard streams has no effect that a program can see: to look into one is unknown.
 * So is making any other stream, or giving one another buffer. */

void *_ZSt4endlIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_(void *stream) { return stream; }
void *_ZSt5flushIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_(void *stream) { return stream; }
void *_ZNSolsEPFRSoS_E(void *stream, void *(*manipulator)(void *)) { return manipulator(stream); }

#define INSERTER(function, type)                                                                   \
  void *function(void *stream, type) { return stream; }
INSERTER(_ZNSolsEb, bool) INSERTER(_ZNSolsEs, short) INSERTER(_ZNSolsEt, unsigned short)
INSERTER(_ZNSolsEi, int) INSERTER(_ZNSolsEj, unsigned) INSERTER(_ZNSolsEl, long)
INSERTER(_ZNSolsEm, unsigned long) INSERTER(_ZNSolsEx, long long) INSERTER(_ZNSolsEy, ullong)
INSERTER(_ZNSolsEf, float) INSERTER(_ZNSolsEd, double) INSERTER(_ZNSolsEPKv, const void *)
INSERTER(_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_c, char)

void *_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc(void *stream, const char *text) {
  require_readable(text, 1);
  if (__llkind_accessible(text, 1, 1))
    strlen(text);
  return stream;
}

void *_ZSt16__ostream_insertIcSt11char_traitsIcEERSt13basic_ostreamIT_T0_ES6_PKS3_l(
    void *stream, const char *text, long length) {
  require_sendable(text, (size_t)length);
  return stream;
}

void *
_ZStlsIcSt11char_traitsIcESaIcEERSt13basic_ostreamIT_T0_ES7_RKNSt7__cxx1112basic_stringIS4_S5_T1_EE(
    void *stream, const struct standard_string *string) {
  require_sendable(string->text, string->length);
  return stream;
}
