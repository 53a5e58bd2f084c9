// Takes a fixed pool of CAPACITY objects down the longest paths of its get and put, for a count of
// their instructions. Those are the ones that change every level of the bitmap: opening the first
// slot, and filling or emptying a word that is alone in its summary while another word is the
// lowest.
#include "tarn/pools/fixed.h"

#ifndef CAPACITY
#define CAPACITY 32
#endif

TARN_FIXED_DECLARE(byte_pool, char, CAPACITY);
static byte_pool pool;

int main(void) {
  static const size_t places[] = {0, 1, CAPACITY / 2 - 1, CAPACITY / 2, CAPACITY - 1};
  enum { PLACES = sizeof places / sizeof places[0] };
  if (byte_pool_init(&pool, NULL) != TARN_OK) return 1;
  char *first = byte_pool_get(&pool);
  for (size_t i = 1; i < CAPACITY; i++) (void)byte_pool_get(&pool);
  for (size_t orders = 0; orders < PLACES * PLACES * PLACES; orders++) {
    for (size_t order = orders, i = 0; i < 3; i++, order /= PLACES) {
      char *object = first + places[order % PLACES];
      if (tarn_fixed_owns(&pool.pool, object)) (void)byte_pool_put(&pool, object);
    }
    while (!tarn_fixed_full(&pool.pool)) (void)byte_pool_get(&pool);
  }
  return byte_pool_destroy(&pool) == CAPACITY ? 0 : 1;
}
