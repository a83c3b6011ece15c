/* Streams. What is read is arbitrary, and what is written is forgotten. */
#ifndef LLKIND_STREAM_H
#define LLKIND_STREAM_H

#include "model.h"

/* It starts as glibc's FILE does, with an empty buffer, for the sake of glibc's inline functions. */
typedef struct {
  int flags;
  char *buffer_pointers[6];
  uchar has_pushed_byte, pushed_byte;
  /* The place of the program's buffer among the loans, from 1, or 0. */
  uchar loan;
  int descriptor;
} FILE;

enum { END_SEEN = 0x10, ERROR_SEEN = 0x20 };

extern FILE *stdin, *stdout, *stderr;

void __llkind_require_stream(FILE *stream);

/* A macro, so that what it guards is left out of a program without ungetc. */
#define HAS_PUSHED_BYTE(stream) (__llkind_setting_pushes_back && (stream)->has_pushed_byte)

static void fail_stream(FILE *stream) {
  stream->flags |= ERROR_SEEN;
  set_any_errno();
}

/* Input stops at the end of the file or at an error. Returns whether it was an error. */
static bool stop_input(FILE *stream) {
  bool failed = either();
  if (failed)
    fail_stream(stream);
  else
    stream->flags |= END_SEEN;
  return failed;
}

/* A program that could not tell is spared the choice. */
static bool output_fails(FILE *stream) {
  __llkind_require_stream(stream);
  bool failed = __llkind_setting_sees_output_fail && either();
  if (failed)
    fail_stream(stream);
  return failed;
}

#endif
