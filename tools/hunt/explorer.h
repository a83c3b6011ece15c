/* What a generated program is compiled against to have all its runs made natively. */
typedef __SIZE_TYPE__ size_t;
typedef __INTPTR_TYPE__ intptr_t;
typedef __UINTPTR_TYPE__ uintptr_t;

int choose(int count);
void track(const void *variable, size_t size);
void visit(int site);
void tick(void);
void observe(int site, int count, const long long *values);
void require(int site, int holds);
void keep_small(int value);
void __VERIFIER_assume(int holds);
void *take_block(void);
void *move_block(void *block);
void drop_block(void *block);
void explore(int number, int (*entry)(void), char *globals, char *globals_end);

#define INPUT(count) choose(count)
/* Programs read only the two low bits of such a variable. */
#define UNSET = choose(4)
#define TRACK(variable) track(&(variable), sizeof(variable))
#define malloc(size) take_block()
#define calloc(count, size) take_block()
#define realloc(block, size) move_block(block)
#define strdup(text) __builtin_strcpy(take_block(), text)
#define free(block) drop_block(block)
#define MAY_FAIL(allocation) (choose(2) ? 0 : allocation)
#define REQUIRE(site, holds) require(site, holds)

/* A program's globals share a section, so that they can be reset and compared as one. */
#define GLOBAL(suffix) __attribute__((section("state" #suffix), used))
#define EXPLORE(number)                                            \
  GLOBAL(_##number) static char present_##number = 1;              \
  extern char __start_state_##number[], __stop_state_##number[];   \
  explore(number, case_##number, __start_state_##number, __stop_state_##number)
