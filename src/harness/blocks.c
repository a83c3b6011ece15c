int harness_allocate(void **, __SIZE_TYPE__, __SIZE_TYPE__) __asm__("posix_memalign");
void *harness_stream(void) __asm__("tmpfile");
void harness_poison(void *, __SIZE_TYPE__) __asm__("__asan_poison_memory_region") __attribute__((weak));

// The bytes that the run uses are set by name. The first of the others are cleared, to be tidy.
static void *harness_block(__SIZE_TYPE__ size) {
  static void *kept[4096];
  static int count;
  void *block;
  if (harness_allocate(&block, 64, size)) __builtin_trap();
  __builtin_memset(block, 0, size < 1 << 20 ? size : 1 << 20);
  // The sanitizer gives an empty block one byte.
  if (size == 0 && harness_poison) harness_poison(block, 1);
  return kept[count++] = block;
}
