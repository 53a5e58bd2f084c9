// etl::pool and etl::pool_ext on Tarn, in place of ETL's own header.
#include "etl/generic_pool.h"

#ifndef ETL_POOL_INCLUDED
#define ETL_POOL_INCLUDED

namespace etl {

TARN_IMPL_ETL_TYPED_POOLS;

}  // namespace etl

#endif  // ETL_POOL_INCLUDED
