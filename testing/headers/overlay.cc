// Compiled, and never run, by .ci/quiet.sh: ETL's overlay.
#include "etl/pool.h"

#define POOLS etl
#include "testing/headers/etl_pools.h"
