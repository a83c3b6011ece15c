// Minus one becomes unsigned.
// expect: violated
// kind: conversion
// flags: --check +conversion

int main(void) {
  int count;
  if (count < -1) return 0;
  unsigned long size = count;
  return size > 3;
}
