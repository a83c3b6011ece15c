// The compiler folds this division.
// expect: proved
int main(void) { return 1 / (sizeof(int) == 4 ? 1 : 0); }
