int dprintf(int, const char *, ...);
void abort(void);
void _Exit(int);

#define REPLAY_UNWATCHED __attribute__((no_instrument_function))

REPLAY_UNWATCHED static void replay_fail(const char *what, const char *text) {
  dprintf(2, "replay: %s: %s\n", what, text);
  abort();
}

// Set by a condition that speaks of an earlier state, which a native run does not keep.
static int replay_lacks_past;

static void replay_assert(int holds, const char *text) {
  if (!holds && !replay_lacks_past) replay_fail("assertion failed", text);
  replay_lacks_past = 0;
}

static void replay_assume(int holds) {
  if (holds) return;
  dprintf(2, "replay: an assumption is false, so this run has left the reported one\n");
  _Exit(0);
}

// Weak, so that the program's own definitions come first.
#define REPLAY_WEAK __attribute__((weak)) void
REPLAY_WEAK reach_error(void) { replay_fail("error function called", __func__); }
REPLAY_WEAK __VERIFIER_error(void) { replay_fail("error function called", __func__); }
REPLAY_WEAK assert(int holds) { replay_assert(holds, __func__); }
REPLAY_WEAK __VERIFIER_assert(int holds) { replay_assert(holds, __func__); }
REPLAY_WEAK __CPROVER_assert(int holds, const char *text) { replay_assert(holds, text); }
REPLAY_WEAK __ESBMC_assert(int holds, const char *text) { replay_assert(holds, text); }
REPLAY_WEAK __llkind_assertion(int holds, const char *text) { replay_assert(holds, text); }
REPLAY_WEAK __llkind_loop_invariant(int holds, const char *text) { replay_assert(holds, text); }
REPLAY_WEAK __llkind_decreases(int holds, const char *text) { replay_assert(holds, text); }
REPLAY_WEAK __VERIFIER_assume(int holds) { replay_assume(holds); }
REPLAY_WEAK __CPROVER_assume(int holds) { replay_assume(holds); }
REPLAY_WEAK __ESBMC_assume(int holds) { replay_assume(holds); }
REPLAY_WEAK __llkind_assume(int holds) { replay_assume(holds); }

// Returns each {value, times} in turn, and zero after the last.
#define REPLAY_RETURN(type, ...)                                        \
  static struct {                                                       \
    type value;                                                         \
    unsigned long long times;                                           \
  } runs[] = {__VA_ARGS__{0, 0}}, *run = runs;                          \
  return (run->times == 0 || --run->times > 0 ? run : run++)->value
