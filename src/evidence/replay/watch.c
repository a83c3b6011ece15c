// To call FORBIDDEN is to fail, whatever body the program gives it.
void FORBIDDEN(void);

REPLAY_UNWATCHED void __cyg_profile_func_enter(void *function, void *site) {
  if (function == (void *)FORBIDDEN) replay_fail("error function called", "FORBIDDEN");
}
