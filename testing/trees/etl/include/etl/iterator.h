// The container needs to be given this header by ipool.h.
#define ETL_ITERATOR_INCLUDED
