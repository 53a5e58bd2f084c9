// Uses each of ETL's pools, from the namespace `POOLS`, as a local, a member and a static.
#ifndef TARN_TESTING_HEADERS_ETL_POOLS_H_
#define TARN_TESTING_HEADERS_ETL_POOLS_H_

void Keep(const void *pointer);

template <typename Pool>
inline void UseEtlPool(Pool &pool) {
  Keep(pool.template allocate<int>());
  int *object = pool.template create<int>(1);
  for (void *each : pool) Keep(each);
  pool.destroy(object);
  pool.release(pool.template allocate<int>());
  pool.release_all();
}

template <typename Pool>
struct Holder {
  char before;
  Pool pool;
};

template <typename Pool>
struct OnBuffer {
  typename Pool::element buffer[4];
  Pool pool{buffer, 4};
};

template <typename Pool>
void UseAsLocal() {
  Pool pool;
  Keep(pool.template allocate<int>());
}

template <typename Holder>
void UseAsMemberAndStatic() {
  Holder holder;
  UseEtlPool(holder.pool);
  static Holder lasting;
  UseEtlPool(lasting.pool);
}

template <typename Pool>
void UseOnLocalBuffer() {
  typename Pool::element buffer[4];
  Pool pool(buffer, 4);
  Keep(pool.template allocate<int>());
}

template void UseAsLocal<POOLS::pool<int, 4>>();
template void UseAsLocal<POOLS::pool<int, 2000>>();
template void UseAsLocal<POOLS::generic_pool<16, 8, 1>>();
template void UseOnLocalBuffer<POOLS::pool_ext<int>>();
template void UseAsMemberAndStatic<Holder<POOLS::pool<int, 4>>>();
template void UseAsMemberAndStatic<Holder<POOLS::generic_pool<16, 8, 4>>>();
template void UseAsMemberAndStatic<OnBuffer<POOLS::pool_ext<int>>>();
template void UseAsMemberAndStatic<OnBuffer<POOLS::generic_pool_ext<16, 8>>>();

#endif  // TARN_TESTING_HEADERS_ETL_POOLS_H_
