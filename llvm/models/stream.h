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
  /* After freopen has failed. */
  bool has_no_file;
  int descriptor;
} FILE;

/* The flags lie where the macros of the target's headers look for them. */
#define END_SEEN (__llkind_setting_bsd_streams ? 0x20 : 0x10)
#define ERROR_SEEN (__llkind_setting_bsd_streams ? 0x40 : 0x20)
#define BSD_FLAGS(stream) (*(short *)((char *)(stream) + sizeof(char *) + 2 * sizeof(int)))

static int flags_of(const FILE *stream) {
  if (__llkind_setting_bsd_streams)
    return BSD_FLAGS(stream);
  return stream->flags;
}

static void set_flags(FILE *stream, int flags) {
  if (__llkind_setting_bsd_streams)
    BSD_FLAGS(stream) = (short)flags;
  else
    stream->flags = flags;
}

static void raise_flags(FILE *stream, int flags) { set_flags(stream, flags_of(stream) | flags); }
static void clear_flags(FILE *stream, int flags) { set_flags(stream, flags_of(stream) & ~flags); }

/* The end of a file stays until it is cleared. */
static bool is_at_end(const FILE *stream) { return flags_of(stream) & END_SEEN; }

extern FILE *stdin, *stdout, *stderr;

void __llkind_require_stream(FILE *stream);

/* A macro, so that what it guards is left out of a program without ungetc. */
#define HAS_PUSHED_BYTE(stream) (__llkind_setting_pushes_back && (stream)->has_pushed_byte)

static void fail_stream(FILE *stream) {
  raise_flags(stream, ERROR_SEEN);
  set_any_errno();
}

/* Input stops at the end of the file or at an error. Returns whether it was an error. */
static bool stop_input(FILE *stream) {
  bool failed = either();
  if (failed)
    fail_stream(stream);
  else
    raise_flags(stream, END_SEEN);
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
