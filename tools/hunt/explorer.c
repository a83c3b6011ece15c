/* Makes every run of a program, breadth first, by running it again for each sequence of inputs.
 *
 * A run that gets to a loop's head in a state that has been seen there is dropped, as all that can
 * follow is explored already. So even loops that never end are covered in full. The state is the
 * tracked locals, the globals and the heap; only the entry function calls visit().
 *
 * The output is records of 64-bit words: kind, site, rounds so far, count, and that many values. */
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "explorer.h"

enum { MOST_STATES = 2500, TABLE = 8192, MOST_PATHS = 20000, FUEL = 600000 };
/* A probe reports only its first rows that differ. What comes later makes its claims fail late. */
enum { MOST_ROWS = 300, ROW_TABLE = 16384, MOST_HAZARD = 1 << 22 };
enum { MOST_TRACKED = 64, MOST_SITES = 1024, BLOCKS = 16, BLOCK_BYTES = 64, GLOBAL_BYTES = 1024 };
enum Record { OBSERVED, REACHED, FAILED, LEAKED, COMPLETE };
enum Ending { RUN_OVER = 1, GIVE_UP };

static jmp_buf ending;
static struct { int parent, choice; } paths[MOST_PATHS];
/* The inputs that this run has yet to read, the next one last. */
static int script[MOST_PATHS], unread;
static int path, path_count, state_count, tracked_count, fuel, rounds, has_leaked;
static short row_counts[MOST_SITES];
static uint64_t seen[TABLE], seen_rows[ROW_TABLE];
static struct { const void *start; size_t size; } tracked[MOST_TRACKED];
static char reached[MOST_SITES], failed[MOST_SITES], taken[BLOCKS];
static _Alignas(BLOCKS * BLOCK_BYTES) char heap[BLOCKS][BLOCK_BYTES];

static _Noreturn void end(enum Ending how) { _longjmp(ending, how); }

static void record(enum Record kind, int site, int count, const long long *values) {
  long long head[] = {kind, site, rounds, count};
  fwrite(head, sizeof head, 1, stdout);
  if (count) fwrite(values, sizeof *values, count, stdout);
}

int choose(int count) {
  if (unread) return script[--unread];
  if (path_count + count > MOST_PATHS) end(GIVE_UP);
  for (int choice = 0; choice < count; choice++, path_count++) {
    paths[path_count].parent = path;
    paths[path_count].choice = choice;
  }
  end(RUN_OVER);
}

void track(const void *variable, size_t size) {
  if (tracked_count == MOST_TRACKED) end(GIVE_UP);
  tracked[tracked_count].start = variable;
  tracked[tracked_count++].size = size;
}

void tick(void) {
  rounds++;
  if (--fuel < 0) end(GIVE_UP);
}

static uint64_t mix(uint64_t hash, const unsigned char *bytes, size_t size) {
  while (size--) {
    hash = (hash ^ *bytes++) * 0x9e3779b97f4a7c15u;
    hash ^= hash >> 29;
  }
  return hash;
}

void visit(int site) {
  tick();
  if (unread) return;
  uint64_t hash = mix(1, (const void *)&site, sizeof site);
  for (int n = 0; n < tracked_count; n++) hash = mix(hash, tracked[n].start, tracked[n].size);
  for (int n = 0; n < BLOCKS; n++)
    if (taken[n]) hash = mix(hash + n + 1, (const void *)heap[n], BLOCK_BYTES);
  size_t slot = hash % TABLE;
  for (; seen[slot]; slot = (slot + 1) % TABLE)
    if (seen[slot] == hash) end(RUN_OVER);
  seen[slot] = hash;
  if (++state_count > MOST_STATES) end(GIVE_UP);
}

void observe(int site, int count, const long long *values) {
  if (site >= MOST_SITES) end(GIVE_UP);
  if (unread || row_counts[site] == MOST_ROWS) return;
  /* A row that was pushed out of the table is reported again, which does no harm. */
  uint64_t hash = mix(site + 1, (const void *)values, count * sizeof *values);
  if (seen_rows[hash % ROW_TABLE] == hash) return;
  seen_rows[hash % ROW_TABLE] = hash;
  row_counts[site]++;
  record(OBSERVED, site, count, values);
}

void require(int site, int holds) {
  if (site >= MOST_SITES) end(GIVE_UP);
  if (!reached[site]) record(REACHED, site, 0, NULL);
  reached[site] = 1;
  if (holds) return;
  if (!failed[site]) record(FAILED, site, 0, NULL);
  failed[site] = 1;
  end(RUN_OVER);
}

void keep_small(int value) {
  if (value < -MOST_HAZARD || value > MOST_HAZARD) end(GIVE_UP);
}

void __VERIFIER_assume(int holds) {
  if (!holds) end(RUN_OVER);
}

/* Blocks are used again, so that a loop that allocates and frees has finitely many states. */
void *take_block(void) {
  char *vacant = memchr(taken, 0, BLOCKS);
  if (!vacant) end(GIVE_UP);
  *vacant = 1;
  return memset(heap[vacant - taken], 0, BLOCK_BYTES);
}

void drop_block(void *block) {
  if (block) taken[((char *)block - heap[0]) / BLOCK_BYTES] = 0;
}

void *move_block(void *block) {
  void *moved = memcpy(take_block(), block, BLOCK_BYTES);
  drop_block(block);
  return moved;
}

/* Drops each block that the pointers in some memory lead to. */
static void drop_reachable(const char *memory, size_t size) {
  for (size_t at = 0; at + sizeof(uintptr_t) <= size; at++) {
    uintptr_t word;
    memcpy(&word, memory + at, sizeof word);
    uintptr_t block = (word - (uintptr_t)heap) / BLOCK_BYTES;
    if (block >= BLOCKS || !taken[block]) continue;
    taken[block] = 0;
    drop_reachable(heap[block], BLOCK_BYTES);
  }
}

/* Once the entry function has returned, only the globals, which are tracked first, hold blocks. */
static void look_for_leak(void) {
  if (has_leaked || !memchr(taken, 1, BLOCKS)) return;
  drop_reachable(tracked[0].start, tracked[0].size);
  has_leaked = memchr(taken, 1, BLOCKS) != NULL;
  if (has_leaked) record(LEAKED, 0, 0, NULL);
}

/* The sanitizers trap on undefined behaviour. A program that has any is of no use. */
static void trapped(int signal) {
  (void)signal;
  end(GIVE_UP);
}

/* Returns whether the exploration can go on. */
static int run(int (*entry)(void)) {
  switch (_setjmp(ending)) {
  case 0: entry(); look_for_leak(); return 1;
  case RUN_OVER: return 1;
  default: return 0;
  }
}

void explore(int number, int (*entry)(void), char *globals, char *globals_end) {
  struct sigaction action = {.sa_handler = trapped, .sa_flags = SA_NODEFER};
  sigaction(SIGILL, &action, NULL);
  sigaction(SIGTRAP, &action, NULL);
  char initial[GLOBAL_BYTES];
  size_t size = globals_end - globals;
  int complete = size <= sizeof initial;
  if (complete) memcpy(initial, globals, size);
  memset(seen, 0, sizeof seen);
  memset(seen_rows, 0, sizeof seen_rows);
  memset(row_counts, 0, sizeof row_counts);
  memset(reached, 0, sizeof reached);
  memset(failed, 0, sizeof failed);
  path_count = 1, state_count = has_leaked = 0, fuel = FUEL;
  for (path = 0; complete && path < path_count; path++) {
    unread = rounds = tracked_count = 0;
    for (int step = path; step; step = paths[step].parent) script[unread++] = paths[step].choice;
    memset(taken, 0, sizeof taken);
    memcpy(globals, initial, size);
    track(globals, size);
    complete = run(entry);
  }
  record(COMPLETE, number, 1, &(long long){complete});
}
