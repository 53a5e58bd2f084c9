// The container needs to be given this header by ipool.h.
#define ETL_PLACEMENT_NEW_INCLUDED

#ifdef ETL_NO_STL
inline void *operator new(decltype(sizeof 0) /*size*/, void *place) noexcept {
  return place;
}
#endif
