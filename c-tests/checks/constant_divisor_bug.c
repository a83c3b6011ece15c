// The compiler folds this division by zero before any IR exists.
// expect: violated
// kind: div-zero
int main(void) { return 1 / (sizeof(int) == 4 ? 0 : 1); }
