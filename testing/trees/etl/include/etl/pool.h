// Where ETL has its own pools. An overlay replaces this file; beside ETL, the guard passes it by.
#ifndef ETL_POOL_INCLUDED
#error "this is not Tarn's pool"
#endif
