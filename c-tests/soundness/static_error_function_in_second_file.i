/* The other file of static_error_function_in_second_file.c. */
void abort(void);
static void reach_error(void) { abort(); }
static void __VERIFIER_error(void) { abort(); }

int halve(int even) {
  if (even == 1001) reach_error();
  if (even == 1003) __VERIFIER_error();
  return even / 2;
}
