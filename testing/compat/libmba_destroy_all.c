// A caller that asks for the original's destroy.
#define TARN_MBA_DESTROY_ALL
#include <mba/pool.h>

int destroy_as_the_original_does(struct pool *p) {
  return pool_destroy(p);
}

int delete_as_the_original_does(struct pool *p) {
  return pool_del(p);
}
