/* getopt and getopt_long, which move the operands behind the options unless POSIXLY_CORRECT is
 * set. */
#include "../model.h"

char *optarg;
int optind = 1, opterr = 1, optopt = '?';

struct option {
  const char *name;
  enum { NO_ARGUMENT, REQUIRED_ARGUMENT } has_argument;
  int *flag;
  int value;
};

static struct {
  enum { NOT_STARTED, PERMUTE, STOP_AT_OPERAND, RETURN_OPERANDS } order;
  /* The letters of a word such as -abc that are still to come. */
  char *rest;
  /* The operands that have been skipped. */
  int first_operand, end_of_operands;
  int bad_option;
} parser;

static bool is_operand(const char *word) { return word[0] != '-' || !word[1]; }

/* Moves the words that have been parsed since the operands were skipped in front of those. */
static void move_operands(char **words) {
  int count = parser.end_of_operands - parser.first_operand, moved =
      optind - parser.end_of_operands;
  if (count > 0 && moved > 0) {
    char **first = words + parser.first_operand, *saved[moved];
    memcpy(saved, first + count, sizeof saved);
    memmove(first + moved, first, (size_t)count * sizeof *first);
    memcpy(first, saved, sizeof saved);
  }
  parser.first_operand = optind - count;
  parser.end_of_operands = optind;
}

/* Advances to the next word to parse, and returns whether there is one. */
static bool find_word(int count, char **words) {
  parser.end_of_operands = parser.end_of_operands < optind ? parser.end_of_operands : optind;
  parser.first_operand = parser.first_operand < optind ? parser.first_operand : optind;
  if (parser.order == PERMUTE) {
    move_operands(words);
    while (optind < count && is_operand(words[optind]))
      optind++;
    parser.end_of_operands = optind;
  }
  if (optind != count && words[optind][0] == '-' && words[optind][1] == '-' && !words[optind][2]) {
    optind++;
    move_operands(words);
    parser.end_of_operands = optind = count;
  }
  if (optind != count)
    return true;
  if (parser.first_operand != parser.end_of_operands)
    optind = parser.first_operand;
  return false;
}

static int refuse_option(int option, int result) {
  parser.bad_option = option;
  return result;
}

/* The option that the name spells, or else the only one that it abbreviates, or -1. */
static int find_long_option(const struct option *options, const char *name, size_t length) {
  int found = -1;
  bool ambiguous = false;
  for (int i = 0; options[i].name; i++) {
    if (strncmp(options[i].name, name, length) != 0)
      continue;
    if (!options[i].name[length])
      return i;
    if (found < 0)
      found = i;
    ambiguous |= options[i].has_argument != options[found].has_argument ||
                 options[i].flag != options[found].flag || options[i].value != options[found].value;
  }
  return ambiguous ? -1 : found;
}

static int parse_long_option(int count, char **words, const struct option *options, int *index,
                             int missing) {
  char *name = words[optind++] + 2, *end = strchrnul(name, '=');
  int found = find_long_option(options, name, (size_t)(end - name));
  if (found < 0)
    return refuse_option(0, '?');
  const struct option *option = &options[found];
  if (*end && option->has_argument == NO_ARGUMENT)
    return refuse_option(option->value, '?');
  if (*end)
    optarg = end + 1;
  else if (option->has_argument == REQUIRED_ARGUMENT && optind < count)
    optarg = words[optind++];
  else if (option->has_argument == REQUIRED_ARGUMENT)
    return refuse_option(option->value, missing);
  if (index)
    *index = found;
  if (option->flag)
    *option->flag = option->value;
  return option->flag ? 0 : option->value;
}

static int parse_letter(int count, char **words, const char *letters, int missing) {
  /* A char is signed on x86, and on few others. */
  int c = __llkind_setting_x86 ? (signed char)*parser.rest : (uchar)*parser.rest;
  const char *known = strchr(letters, c);
  char *rest = parser.rest + 1;
  parser.rest = *rest ? rest : NULL;
  optind += !*rest;
  if (!known || c == ':' || c == ';')
    return refuse_option(c, '?');
  if (c == 'W' && known[1] == ';')
    __llkind_unsupported("the option W; of getopt");
  if (known[1] != ':')
    return c;
  parser.rest = NULL;
  if (*rest) {
    optarg = rest;
    optind++;
  } else if (known[2] != ':') {
    if (optind == count)
      return refuse_option(c, missing);
    optarg = words[optind++];
  }
  return c;
}

static int parse_option(int count, char **words, const char *letters, const struct option *options,
                        int *index) {
  if (optind == 0 || parser.order == NOT_STARTED) {
    optind += optind == 0;
    parser.first_operand = parser.end_of_operands = optind;
    parser.rest = NULL;
    parser.order = *letters == '-' ? RETURN_OPERANDS : PERMUTE;
    if (*letters == '+' || (*letters != '-' && getenv("POSIXLY_CORRECT")))
      parser.order = STOP_AT_OPERAND;
  }
  letters += *letters == '-' || *letters == '+';
  int missing = *letters == ':' ? ':' : '?';
  if (!parser.rest) {
    if (!find_word(count, words))
      return -1;
    if (is_operand(words[optind]) && parser.order == STOP_AT_OPERAND)
      return -1;
    if (is_operand(words[optind])) {
      optarg = words[optind++];
      return 1;
    }
    if (options && words[optind][1] == '-')
      return parse_long_option(count, words, options, index, missing);
    parser.rest = words[optind] + 1;
  }
  return parse_letter(count, words, letters, missing);
}

/* The arguments of main are arbitrary, so parsing them gives any option with any argument. That
 * takes no loop. The arguments of options lie in one text of their own, which ends with a NUL, and
 * the words keep their order. The program could tell only by looking at a word that gets parsed. If
 * it looks before the first call, the words are really parsed. If it does later, that is a gap. */

static char **main_arguments;
static size_t text_end;
static bool words_were_seen;
/* The words before this one have been parsed in that way. It is zero before the first call. */
static int first_unparsed;

#define SEEN_WHILE_PARSED "a look at those arguments of main that getopt parses"

/* Called where the program gets at this word, and perhaps at those after it. */
void __llkind_note_look(char **word) {
  if (!__llkind_same_object(word, main_arguments))
    return;
  words_were_seen = true;
  if (first_unparsed > 1 && word - main_arguments < first_unparsed)
    __llkind_unsupported(SEEN_WHILE_PARSED);
}

/* Called at the start of main. */
void __llkind_note_arguments(char **words) {
  main_arguments = words;
  text_end = any_size(0, LONGEST_VALUE);
  char *text = malloc(text_end + 1);
  __llkind_assume(text != NULL);
  text[text_end] = 0;
  end_of_arguments = text + text_end;
  __llkind_environment[MOST_VARIABLES] = text;
}

static char *any_argument(void) {
  return __llkind_environment[MOST_VARIABLES] + any_size(0, text_end);
}

static int any_long_option(const struct option *options, int *index) {
  size_t i = any_size(0, __llkind_object_size(options) / sizeof *options - 1);
  if (!__llkind_accessible(options + i, sizeof *options, 0) || !options[i].name)
    return refuse_option(0, '?');
  if (options[i].has_argument == REQUIRED_ARGUMENT || (options[i].has_argument && either()))
    optarg = any_argument();
  if (index)
    *index = (int)i;
  if (options[i].flag)
    *options[i].flag = options[i].value;
  return options[i].flag ? 0 : options[i].value;
}

static int any_letter(const char *letters) {
  size_t i = any_size(0, __llkind_object_size(letters));
  bool has_mode = *letters == '-' || *letters == '+';
  if (!__llkind_accessible(letters + i, 2, 0) || !letters[i] || (i == 0 && *letters == '+'))
    return refuse_option(__llkind_arbitrary_int(), '?');
  if (letters[i] == ':')
    return refuse_option(__llkind_arbitrary_int(), letters[has_mode] == ':' ? ':' : '?');
  bool is_operand = i == 0 && has_mode;
  if (is_operand || (letters[i + 1] == ':' && (letters[i + 2] != ':' || either())))
    optarg = any_argument();
  return is_operand ? 1 : letters[i];
}

static int any_option(int count, const char *letters, const struct option *options, int *index) {
  if (words_were_seen)
    __llkind_unsupported(SEEN_WHILE_PARSED);
  optind += optind == 0;
  bool ends = optind >= count || either();
  optind = (int)any_number(ends ? 1 : optind, count);
  first_unparsed = optind;
  if (ends)
    return -1;
  return options && either() ? any_long_option(options, index) : any_letter(letters);
}

int getopt_long(int count, char **words, const char *letters, const struct option *options,
                int *index) {
  if (count < 1)
    return -1;
  optarg = NULL;
  bool is_arbitrary = words && __llkind_same_object(words, main_arguments) &&
                      (first_unparsed || !words_were_seen);
  int result = is_arbitrary ? any_option(count, letters, options, index)
                            : parse_option(count, words, letters, options, index);
  optopt = parser.bad_option;
  return result;
}

int getopt(int count, char **words, const char *letters) {
  return getopt_long(count, words, letters, NULL, NULL);
}
