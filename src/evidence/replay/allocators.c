void __asan_poison_memory_region(void *, replay_size) __attribute__((weak));

#define REPLAY_ALLOCATOR(name, parameters, arguments, source, size)      \
  void *__real_##name parameters;                                        \
  void *__wrap_##name parameters {                                       \
    void *block = replay_allocation_fails() ? 0 : __real_##name arguments; \
    /* The sanitizer gives an empty block one byte. */                   \
    if (block && (size) == 0 && __asan_poison_memory_region)             \
      __asan_poison_memory_region(block, 1);                             \
    return replay_fill(source, block, size);                             \
  }
REPLAY_ALLOCATOR(malloc, (replay_size size), (size), REPLAY_MALLOC, size)
REPLAY_ALLOCATOR(calloc, (replay_size count, replay_size size), (count, size), REPLAY_NONE, count * size)
REPLAY_ALLOCATOR(realloc, (void *old, replay_size size), (old, size), REPLAY_REALLOC, size)
REPLAY_ALLOCATOR(aligned_alloc, (replay_size align, replay_size size), (align, size), REPLAY_ALIGNED_ALLOC, size)
REPLAY_ALLOCATOR(strdup, (const char *text), (text), REPLAY_NONE, 1)
REPLAY_ALLOCATOR(strndup, (const char *text, replay_size most), (text, most), REPLAY_NONE, 1)
