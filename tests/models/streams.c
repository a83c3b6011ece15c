/* Given a file's bytes as its arbitrary choices, a model must do what the real function does with
 * that file. */
#include "harness.h"

#include <sys/types.h>

enum { SIZE = 16, AT_END = -1, NO_ERROR = 0 };

static FILE *open_model(void) {
  static const long long descriptor_and_success[] = {3, 1};
  script(descriptor_and_success, 2);
  return MODEL(fopen)("name", "r");
}

/* Offers the rest of the real file, and then its end. */
static void offer(const char *text, FILE *real) {
  static long long choices[SIZE + 2];
  size_t count = 0;
  for (text += ftell(real); *text; text++)
    choices[count++] = (unsigned char)*text;
  choices[count++] = AT_END;
  choices[count++] = NO_ERROR;
  script(choices, count);
}

static void compare_reading(char *text) {
  FILE *real = fmemopen(text, strlen(text), "r"), *model = open_model();
  REPEAT(6) {
    char real_line[SIZE] = "old", model_line[SIZE] = "old";
    int size = 1 + (int)below(SIZE);
    offer(text, real);
    if (below(2)) {
      bool same = !fgets(real_line, size, real) == !MODEL(fgets)(model_line, size, model);
      EXPECT(same && !memcmp(real_line, model_line, SIZE), "'%s' %d", text, size);
    } else {
      int c = fgetc(real);
      EXPECT(MODEL(fgetc)(model) == c, "'%s'", text);
      EXPECT(MODEL(ungetc)(c, model) == ungetc(c, real), "'%s'", text);
      EXPECT(c == EOF || MODEL(getc)(model) == getc(real), "'%s'", text);
    }
    EXPECT(!MODEL(feof)(model) == !feof(real) && !MODEL(ferror)(model), "'%s'", text);
  }
  fclose(real), MODEL(fclose)(model);
}

static void compare_blocks(char *text) {
  FILE *real = fmemopen(text, strlen(text), "r"), *model = open_model();
  char block[SIZE];
  size_t size = 1 + below(4), count = below(5);
  long long choices[] = {(long long)strlen(text), NO_ERROR};
  script(choices, COUNT(choices));
  EXPECT(MODEL(fread)(block, size, count, model) == fread(block, size, count, real), "'%s'", text);
  EXPECT(!MODEL(feof)(model) == !feof(real), "'%s'", text);
  fclose(real), MODEL(fclose)(model);
}

static void compare_lines(char *text) {
  FILE *real = fmemopen(text, strlen(text), "r"), *model = open_model();
  char *real_line = NULL, *model_line = NULL;
  size_t real_size = 0, model_size = 0, count = 0;
  ssize_t length = getline(&real_line, &real_size, real);
  long long choices[SIZE + 3] = {(long long)real_size};
  while (text[count])
    count++, choices[count] = (unsigned char)text[count - 1];
  choices[count + 1] = AT_END;
  script(choices, count + 3);
  EXPECT(MODEL(getline)(&model_line, &model_size, model) == length, "'%s'", text);
  EXPECT(!strcmp(real_line, model_line) && real_size == model_size, "'%s'", text);
  free(real_line), free(model_line), fclose(real), MODEL(fclose)(model);
}

/* Every number that sscanf can read within a width must be among the stream model's results. */
static void compare_widths(void) {
  ssize_t model___llkind_read_integer(FILE *, ssize_t, void *, int, int letter, int width, int);
  extern FILE *model_stdin;
  char text[20], format[16], letter = "duxoi"[below(5)];
  int width = 1 + (int)below(19);
  random_text(text + 3, 16, below(2) ? "9" : below(2) ? "f" : "7");
  static const char *const starts[] = {"-0x", " 0x", "  -", "  0", "   "};
  memcpy(text, PICK(starts), 3);
  sprintf(format, "%%%dll%c", width, letter);
  long long choices[2] = {0}, value;
  if (sscanf(text, format, &choices[1]) != 1)
    return;
  script(choices, COUNT(choices));
  model___llkind_read_integer(model_stdin, 0, &value, 1, letter, width, sizeof value);
  EXPECT(value == choices[1], "'%s' on '%s'", format, text);
  int narrow;
  script(choices, COUNT(choices));
  model___llkind_read_integer(model_stdin, 0, &narrow, 1, letter, width, sizeof narrow);
  EXPECT(narrow == (int)choices[1], "'%s' on '%s'", format, text);
}

void test_streams(void) {
  REPEAT(10000) {
    char text[SIZE] = "x";
    random_text(text + 1, SIZE - 2, "ab\n\xff");
    compare_reading(text), compare_blocks(text), compare_lines(text), compare_widths();
  }
}
