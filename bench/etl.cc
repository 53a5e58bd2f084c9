// The ETL adapter beside a model of the original, since Debian has no ETL.
#include <array>
#include <memory>

#include "bench/calls/row.h"
#include "bench/contender.h"
#include "tarn/compat/pool.hpp"

namespace bench {
namespace {

class Typed : public PoolDefaults {
 public:
  static bool Serves(size_t size) { return size == sizeof(Object); }
  Typed(size_t /*size*/, size_t most_live) {
    Require(most_live <= pool_.capacity(), "the pool is large enough");
    pool_.release_all();
  }
  [[gnu::always_inline]] static void *Get() { return pool_.allocate(); }
  [[gnu::always_inline]] static void Put(void *object) { pool_.release(object); }

 private:
  using Object = std::array<uint64_t, 6>;
  static inline tarn::pool<Object, 300000> pool_;
};

// As ETL's containers use it: through an ipool, which knows its size only at run time.
class Untyped : public PoolDefaults {
 public:
  Untyped(size_t size, size_t most_live)
      : buffer_(new char[size * most_live]),
        ledger_(tarn::impl::ledger_cells(most_live)),
        pool_(buffer_.get(), size, most_live, ledger_.data()) {}
  [[gnu::always_inline]] void *Get() { return pool_.allocate<char>(); }
  [[gnu::always_inline]] void Put(void *object) { pool_.release(object); }

 private:
  // What tarn::pool<T, N> is, for any N.
  struct Pool final : tarn::ipool {
    Pool(char *buffer, size_t size, size_t count, tarn::impl::ledger_cell *ledger)
        : ipool(buffer, size, count, ledger) {}
  };

  std::unique_ptr<char[]> buffer_;
  std::vector<tarn::impl::ledger_cell> ledger_;
  Pool pool_;
};

// As ETL is built by default, with no checks. Each allocation threads one more fresh slot.
class List {
 public:
  List(char *buffer, size_t size, size_t most_live)
      : buffer_(buffer),
        next_(buffer),
        size_(static_cast<uint32_t>(size)),
        max_(static_cast<uint32_t>(most_live)) {}

  void *Get() {
    if (live_ == max_) return nullptr;
    if (threaded_ < max_) {
      char *slot = &buffer_[size_t{threaded_++} * size_];
      Link(slot) = slot + size_;
    }
    char *object = next_;
    next_ = ++live_ != max_ ? Link(object) : nullptr;
    Link(object) = reinterpret_cast<char *>(1);
    return object;
  }

  void Put(void *object) {
    if (live_ == 0) return;
    Link(object) = std::exchange(next_, static_cast<char *>(object));
    live_--;
  }

 private:
  static char *&Link(void *slot) { return *static_cast<char **>(slot); }

  char *buffer_;
  char *next_;
  uint32_t size_, max_, live_ = 0, threaded_ = 0;
};

class Model : public PoolDefaults {
 public:
  Model(size_t size, size_t most_live)
      : buffer_(new char[size * most_live]), list_(buffer_.get(), size, most_live) {}
  void *Get() { return list_.Get(); }
  void Put(void *object) { list_.Put(object); }

 private:
  std::unique_ptr<char[]> buffer_;
  List list_;
};

// The whole life of a pool that is a local variable, in three calls.
template <typename Pool>
void LocalLife(benchmark::State &state, size_t /*count*/) {
  TimeRounds(state, 3, [] {
    Pool pool;
    Use(&pool);
    Touch(pool.allocate());
  });
}

struct LocalModel {
  void *allocate() { return model.Get(); }

  std::array<char *, 8> buffer;
  List model{reinterpret_cast<char *>(buffer.data()), sizeof(char *), buffer.size()};
};

[[maybe_unused]] const bool kRegistered = [] {
  const std::string life = "adapter:ETL:constructor+allocate+destructor";
  Register(life, 8, "tarn", LocalLife<tarn::pool<char *, 8>>);
  Register(life, 8, "original", LocalLife<LocalModel>);
  RegisterPatterns<Alone, Typed>("tarn_etl_pool");
  RegisterPatterns<Alone, Untyped>("tarn_etl_ipool");
  RegisterPatterns<Alone, Model>("etl_model");
  return true;
}();

}  // namespace
}  // namespace bench
