// ETL's pools: replace `etl::` with `tarn::`. They can stand beside ETL's own. ipool.hpp says how
// they fail. C++11.
//   generic_pool<TypeSize, Alignment, Size>   slots within the pool object, for any types that fit
//   generic_pool_ext<TypeSize, Alignment>     the same on the caller's buffer of `element`s
//   pool<T, Size>, pool_ext<T>                those two, with T as the default type
#ifndef TARN_COMPAT_POOL_HPP_
#define TARN_COMPAT_POOL_HPP_

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on that one.
#include "tarn/compat/internal/basic_pools.hpp"
#include "tarn/compat/ipool.hpp"

namespace tarn {

TARN_IMPL_ETL_GENERIC_POOLS;
TARN_IMPL_ETL_TYPED_POOLS;

}  // namespace tarn

#endif  // TARN_COMPAT_POOL_HPP_
