#include <stddef.h>

size_t plugin_count(void);

int main(void) {
  return plugin_count() == 2 ? 0 : 1;
}
