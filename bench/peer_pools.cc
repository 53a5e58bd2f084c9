// Other libraries' pools and arenas.
#include <apr-1.0/apr_allocator.h>
#include <apr-1.0/apr_general.h>
#include <apr-1.0/apr_pools.h>
#include <apr-1.0/apr_strings.h>
#include <talloc.h>

#include <boost/pool/pool.hpp>
#include <foonathan/memory/memory_pool.hpp>

#include "bench/arena_workloads.h"
#include "bench/contender.h"

namespace bench {
namespace {

// The unordered malloc and free, which are the fast ones.
class Boost : public PoolDefaults {
 public:
  Boost(size_t size, size_t /*most_live*/) : pool_(size) {}
  void *Get() { return pool_.malloc(); }
  void Put(void *object) { pool_.free(object); }
  void Trim() { pool_.purge_memory(); }

 private:
  boost::pool<> pool_;
};

class Foonathan : public PoolDefaults {
 public:
  Foonathan(size_t size, size_t /*most_live*/) : pool_(size, Pool::min_block_size(size, kBatch)) {}
  void *Get() { return pool_.allocate_node(); }
  void Put(void *object) { pool_.deallocate_node(object); }

 private:
  using Pool = foonathan::memory::memory_pool<foonathan::memory::node_pool>;
  Pool pool_;
};

// With an allocator of its own, which caches blocks and takes no lock.
class Apr {
 public:
  Apr() {
    apr_initialize();
    apr_allocator_create(&allocator_);
  }
  ~Apr() {
    apr_allocator_destroy(allocator_);
    apr_terminate();
  }
  void Open() { apr_pool_create_unmanaged_ex(&pool_, nullptr, allocator_); }
  void *Alloc(size_t size) { return apr_palloc(pool_, size); }
  char *Copy(const char *text) { return apr_pstrdup(pool_, text); }
  // A subpool.
  template <typename Work>
  void Nest(Work work) {
    apr_pool_t *parent = pool_;
    apr_pool_create_ex(&pool_, parent, nullptr, allocator_);
    work(*this);
    apr_pool_destroy(std::exchange(pool_, parent));
  }
  void Reset() { apr_pool_clear(pool_); }
  void Close() { apr_pool_destroy(pool_); }

 private:
  apr_allocator_t *allocator_ = nullptr;
  apr_pool_t *pool_ = nullptr;
};

// Twice the request's bytes, for the header that each piece has.
class Talloc {
 public:
  void Open() { pool_ = talloc_pool(nullptr, 2 * kRequestBytes); }
  void *Alloc(size_t size) { return talloc_size(pool_, size); }
  void Reset() { talloc_free_children(pool_); }
  void Close() { talloc_free(pool_); }

 private:
  void *pool_ = nullptr;
};

[[maybe_unused]] const bool kRegistered =
    RegisterPool<Boost>("boost") && RegisterPool<Foonathan>("foonathan") &&
    RegisterRichArena<Apr>("apr") && RegisterArena<Talloc>("talloc");

}  // namespace
}  // namespace bench
