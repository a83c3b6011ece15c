// closedir frees the entry.
// expect: violated
// kind: memory
// flags: --check all
#include <dirent.h>

int main(void) {
  DIR *folder = opendir(".");
  if (!folder)
    return 1;
  struct dirent *entry = readdir(folder);
  int hidden = entry && entry->d_name[0] == '.';
  closedir(folder);
  return hidden && entry->d_name[1];
}
