int __real_main(int count, char **arguments, char **environment);

// Gives main the run's number of arguments, each an empty string.
int __wrap_main(int ignored, char **given, char **environment) {
  static char empty[1], **arguments;
  int count = COUNT;
  arguments = __builtin_calloc(count + 1ul, sizeof *arguments);
  for (int index = 0; arguments && index < count; index++) arguments[index] = empty;
  return __real_main(count, arguments, environment);
}
