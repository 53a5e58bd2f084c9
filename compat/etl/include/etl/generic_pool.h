// etl::generic_pool and etl::generic_pool_ext on Tarn, in place of ETL's own header.
#include "etl/ipool.h"

#ifndef ETL_GENERIC_POOL_INCLUDED
#define ETL_GENERIC_POOL_INCLUDED

#include "tarn/compat/internal/basic_pools.hpp"

namespace etl {

TARN_IMPL_ETL_GENERIC_POOLS;

}  // namespace etl

#endif  // ETL_GENERIC_POOL_INCLUDED
