typedef __SIZE_TYPE__ replay_size;
enum replay_source { REPLAY_MALLOC, REPLAY_REALLOC, REPLAY_ALIGNED_ALLOC, REPLAY_HAVOC, REPLAY_NONE };

// The arbitrary bytes that the run uses: from which call of what, and where in its result.
static const struct {
  enum replay_source source;
  replay_size nth, offset, length;
  const char *bytes;
} replay_bytes[] = {
ROWS
    {REPLAY_NONE},
};

static void *replay_fill(enum replay_source source, void *block, replay_size size) {
  static replay_size counts[REPLAY_NONE];
  if (!block || source == REPLAY_NONE) return block;
  for (int row = 0; replay_bytes[row].source != REPLAY_NONE; row++) {
    replay_size offset = replay_bytes[row].offset;
    if (replay_bytes[row].source == source && replay_bytes[row].nth == counts[source])
      for (replay_size at = 0; at < replay_bytes[row].length && offset + at < size; at++)
        ((char *)block)[offset + at] = replay_bytes[row].bytes[at];
  }
  counts[source]++;
  return block;
}
