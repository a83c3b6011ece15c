// An object that is reached through members has arbitrary contents.
// expect: violated
// kind: memory
// flags: --function weight
struct leaf { unsigned char weights[2]; };
struct branch { struct leaf *left, *right; };

static int weight(const struct branch *branch) {
  return branch->left->weights[0] + branch->right->weights[branch->left->weights[1] & 3];
}
