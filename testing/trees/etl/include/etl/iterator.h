// The container needs to be given this header by ipool.h.
#define ETL_ITERATOR_INCLUDED

#ifdef ETL_NO_STL
#define ETL_OR_STD etl
namespace etl {
struct forward_iterator_tag {};
}  // namespace etl
#endif
