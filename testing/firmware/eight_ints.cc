// The smallest use of tarn::pool, for its size.
#include "tarn/compat/pool.hpp"

static tarn::pool<int, 8> pool;

int main() {
  pool.release(pool.allocate());
  return pool.empty() ? 0 : 1;
}
