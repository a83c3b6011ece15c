// A block's variables are still alive while its cleanup functions run.
// expect: proved
static void clear(int **cell) { **cell = 0; }

int main(void) {
  for (int round = 0; round < 2; round++) {
  again:;
    int value = 1;
    int *cell __attribute__((cleanup(clear))) = &value;
    if (round == 5) goto again;
    if (round == 1) continue;
  }
}
