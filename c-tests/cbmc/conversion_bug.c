// A cast is checked like an implicit conversion.
// expect: violated
// kind: conversion
// flags: --check +conversion

typedef unsigned char byte;
enum { LIMIT = 255 };

int main(void) {
  int level;
  switch (level) {
    case (byte)LIMIT: return 0;
  }
  if (level < 0 || level > LIMIT + 1) return 0;
  return (byte)level + (int)sizeof(int) * 2;
}
