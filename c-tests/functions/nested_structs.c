// Pointers in members lead to objects too. The function is static, and unused.
// expect: proved
// flags: --function weight
struct leaf { unsigned char weights[2]; };
struct branch { struct leaf *left, *right; };

static int weight(const struct branch *branch) {
  return branch->left->weights[0] + branch->right->weights[1];
}
