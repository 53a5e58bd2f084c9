// The smallest use of a fixed pool, for its size.
#include "tarn/pools/fixed.h"

TARN_FIXED_DECLARE(int_pool, int, 8);
static int_pool pool;

int main(void) {
  return int_pool_init(&pool, NULL) == TARN_OK &&
                 int_pool_put(&pool, int_pool_get(&pool)) == TARN_OK
             ? 0
             : 1;
}
