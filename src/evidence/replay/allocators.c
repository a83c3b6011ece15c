typedef __SIZE_TYPE__ replay_size;

#define REPLAY_ALLOCATOR(name, parameters, arguments)                   \
  void *__real_##name parameters;                                       \
  void *__wrap_##name parameters {                                      \
    return replay_allocation_fails() ? 0 : __real_##name arguments;     \
  }
REPLAY_ALLOCATOR(malloc, (replay_size size), (size))
REPLAY_ALLOCATOR(calloc, (replay_size count, replay_size size), (count, size))
REPLAY_ALLOCATOR(realloc, (void *old, replay_size size), (old, size))
REPLAY_ALLOCATOR(aligned_alloc, (replay_size align, replay_size size), (align, size))
REPLAY_ALLOCATOR(strdup, (const char *text), (text))
REPLAY_ALLOCATOR(strndup, (const char *text, replay_size most), (text, most))
