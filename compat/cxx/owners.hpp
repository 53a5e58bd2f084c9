// Pools that are initialised by their constructors and destroyed by their destructors. Each is its
// C struct, so `&pool` serves every function, and `pool` every adapter. C++11.
//
// If init fails, the constructor throws std::bad_alloc for want of memory, and otherwise
// std::invalid_argument; without exceptions it aborts.
#ifndef TARN_COMPAT_OWNERS_HPP_
#define TARN_COMPAT_OWNERS_HPP_

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on that one.
#include <stdexcept>

#include "tarn/arena/arena.h"
#include "tarn/compat/internal/failure.hpp"
#include "tarn/factory/caching.h"
#include "tarn/factory/policies.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/handles.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

namespace tarn {
namespace impl {

template <typename Pool, typename Config, tarn_status (*Init)(Pool *, const Config *),
          size_t (*Destroy)(Pool *)>
class owner : public Pool {
 public:
  owner() : owner(Config()) {}

  explicit owner(const Config &config) {
    const tarn_status status = Init(this, &config);
    if (status == TARN_NO_MEMORY || status == TARN_FULL) impl::raise(std::bad_alloc());
    if (status != TARN_OK) impl::raise(std::invalid_argument(tarn_status_name(status)));
  }

  owner(const owner &) = delete;
  owner &operator=(const owner &) = delete;
  ~owner() { Destroy(this); }
};

}  // namespace impl

#define TARN_IMPL_OWNER(kind)                                                \
  typedef impl::owner<tarn_##kind, tarn_##kind##_config, tarn_##kind##_init, \
                      tarn_##kind##_destroy>                                 \
      kind
TARN_IMPL_OWNER(arena);
TARN_IMPL_OWNER(caching);
TARN_IMPL_OWNER(composite);
TARN_IMPL_OWNER(fixed);
TARN_IMPL_OWNER(handles);
TARN_IMPL_OWNER(heap);
TARN_IMPL_OWNER(lending);
TARN_IMPL_OWNER(recycling);
TARN_IMPL_OWNER(region);
TARN_IMPL_OWNER(shared);
TARN_IMPL_OWNER(slab);
#undef TARN_IMPL_OWNER

}  // namespace tarn

#endif  // TARN_COMPAT_OWNERS_HPP_
