// A stand-in for ETL, with only what its pools rely on.
#ifndef ETL_PLATFORM_INCLUDED
#define ETL_PLATFORM_INCLUDED

#if __has_include("etl_profile.h")
#include "etl_profile.h"
#endif

#endif  // ETL_PLATFORM_INCLUDED
