// The calls of the recycling and lending pools, whose objects here cost a malloc. The peers are
// APR's resource list and, for what that lacks, a pool that keeps its live objects in a hash set.
#include <apr-1.0/apr_reslist.h>

#include <cstdlib>
#include <unordered_set>

#include "bench/calls/row.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"

namespace bench {
namespace {

void *Create(void * /*context*/) {
  return std::malloc(64);
}

void Destroy(void * /*context*/, void *object) {
  std::free(object);
}

class Recycling {
 public:
  static constexpr const char *kName = "tarn";
  Recycling() {
    const tarn_recycling_config config{nullptr, nullptr, Create, nullptr, Destroy, nullptr, 0, 0};
    tarn_recycling_init(&pool, &config);
  }
  ~Recycling() { tarn_recycling_destroy(&pool); }
  void *Get() { return tarn_recycling_get(&pool); }
  void Put(void *object) { tarn_recycling_put(&pool, object); }
  void Discard(void *object) { tarn_recycling_discard(&pool, object); }
  void PutAndGetMany(std::vector<void *> &objects) {
    tarn_recycling_put_many(&pool, objects.data(), objects.size());
    tarn_recycling_get_many(&pool, objects.data(), objects.size());
  }
  bool Owns(void *object) const { return tarn_recycling_owns(&pool, object); }
  [[nodiscard]] size_t Live() const { return tarn_recycling_stats(&pool).live; }
  void Reset() { tarn_recycling_reset(&pool); }
  void Trim() { tarn_recycling_trim(&pool); }
  void Reserve(size_t count) { tarn_recycling_reserve(&pool, count); }
  void Visit() const {
    tarn_iter iter = TARN_ITER_INIT;
    while (void *object = tarn_recycling_next(&pool, &iter)) Use(object);
    iter = TARN_ITER_INIT;
    while (void *object = tarn_recycling_next_any(&pool, &iter)) Use(object);
  }

  tarn_recycling pool{};
};

class Lending {
 public:
  static constexpr const char *kName = "tarn";
  Lending() {
    tarn_lending_config config{};
    config.create = Create;
    config.destroy = Destroy;
    tarn_lending_init(&pool_, &config);
  }
  ~Lending() { tarn_lending_destroy(&pool_); }
  void *Get() { return tarn_lending_get(&pool_, 0); }
  void Put(void *object) { tarn_lending_put(&pool_, object); }
  void Discard(void *object) { tarn_lending_discard(&pool_, object); }
  bool Owns(void *object) const { return tarn_lending_owns(&pool_, object); }
  [[nodiscard]] size_t Live() const { return tarn_lending_stats(&pool_).live; }
  [[nodiscard]] size_t Waiters() const { return tarn_lending_wait_stats(&pool_).waiters; }
  void Maintain() {
    tarn_lending_expire(&pool_);
    tarn_lending_reserve(&pool_, 0);
  }

 private:
  tarn_lending pool_{};
};

class Reslist {
 public:
  static constexpr const char *kName = "apr_reslist";
  Reslist() {
    const auto create = [](void **object, void *context, apr_pool_t * /*pool*/) {
      *object = Create(context);
      return APR_SUCCESS;
    };
    const auto destroy = [](void *object, void *context, apr_pool_t * /*pool*/) {
      Destroy(context, object);
      return APR_SUCCESS;
    };
    apr_initialize();
    apr_pool_create_ex(&pool_, nullptr, nullptr, nullptr);
    apr_reslist_create(&list_, 0, INT32_MAX, INT32_MAX, 0, create, destroy, nullptr, pool_);
  }
  ~Reslist() {
    apr_pool_destroy(pool_);
    apr_terminate();
  }
  void *Get() {
    void *object = nullptr;
    apr_reslist_acquire(list_, &object);
    return object;
  }
  void Put(void *object) { apr_reslist_release(list_, object); }
  void Discard(void *object) { apr_reslist_invalidate(list_, object); }
  [[nodiscard]] size_t Live() const { return apr_reslist_acquired_count(list_); }
  [[nodiscard]] size_t Waiters() const { return Live(); }
  void Maintain() { apr_reslist_maintain(list_); }

 private:
  apr_pool_t *pool_ = nullptr;
  apr_reslist_t *list_ = nullptr;
};

class HashSet {
 public:
  static constexpr const char *kName = "hash_set";
  ~HashSet() {
    Reset();
    for (void *object : idle_) Destroy(nullptr, object);
  }
  void *Get() {
    Reserve(1);
    void *object = *live_.insert(idle_.back()).first;
    idle_.pop_back();
    return object;
  }
  void Put(void *object) {
    if (live_.erase(object) != 0) idle_.push_back(object);
  }
  void Discard(void *object) {
    if (live_.erase(object) != 0) Destroy(nullptr, object);
  }
  void PutAndGetMany(std::vector<void *> &objects) {
    for (void *object : objects) Put(object);
    for (void *&object : objects) object = Get();
  }
  bool Owns(void *object) const { return live_.count(object) != 0; }
  void Reset() {
    idle_.insert(idle_.end(), live_.begin(), live_.end());
    live_.clear();
  }
  void Trim() {
    for (void *object : idle_) Destroy(nullptr, object);
    ReleaseIfMuch(idle_.size() * 64);
    idle_.clear();
  }
  void Reserve(size_t count) {
    while (idle_.size() < count) idle_.push_back(Create(nullptr));
  }
  void Visit() const {
    for (int pass = 0; pass < 2; pass++) {
      for (void *object : live_) Use(object);
    }
  }

 private:
  std::unordered_set<void *> live_;
  std::vector<void *> idle_;
};

// Times `round(pool, objects)`, which starts and ends with so many objects live.
template <typename... Pools, typename Round>
void WithLive(const std::string &functions, Round round, Parameters counts = {1, 100, 100000}) {
  Rows<Pools...>(functions, counts, [round](auto &state, auto &pool, size_t count) {
    std::vector<void *> objects(count);
    for (void *&object : objects) object = pool.Get();
    TimeRounds(state, count, [&] { round(pool, objects); });
    for (void *object : objects) pool.Put(object);
  });
}

const auto kGetAll = [](auto &pool, auto &objects) {
  for (void *&object : objects) object = pool.Get();
};
const auto kPutAndGet = [](auto &pool, auto &objects) {
  for (void *object : objects) pool.Put(object);
  kGetAll(pool, objects);
};
const auto kDiscardAndGet = [](auto &pool, auto &objects) {
  for (void *object : objects) pool.Discard(object);
  kGetAll(pool, objects);
};
const auto kOwns = [](auto &pool, auto &objects) {
  for (void *object : objects) Use(pool.Owns(object));
};
const auto kLive = [](auto &pool, auto &) { Use(pool.Live()); };

template <typename Pool>
void LifeRow(const std::string &functions) {
  Row(functions, {1, 100}, Pool::kName, [](benchmark::State &state, size_t count) {
    std::vector<void *> objects(count);
    const Pool keeps_its_library_ready;
    TimeRounds(state, count, [&] {
      Pool pool;
      kGetAll(pool, objects);
      for (void *object : objects) pool.Put(object);
    });
  });
}

[[maybe_unused]] const bool kRegistered = [] {
  WithLive<Recycling, Reslist, HashSet>("tarn_recycling_get+tarn_recycling_put", kPutAndGet,
                                        {1, 4, 100, 100000});
  WithLive<Recycling, Reslist, HashSet>("tarn_recycling_discard", kDiscardAndGet);
  WithLive<Recycling, HashSet>("tarn_recycling_get_many+tarn_recycling_put_many",
                               [](auto &pool, auto &objects) { pool.PutAndGetMany(objects); });
  WithLive<Recycling, HashSet>("tarn_recycling_owns", kOwns);
  WithLive<Recycling, Reslist>("tarn_recycling_stats", kLive, {1});
  WithLive<Recycling, HashSet>("tarn_recycling_next+tarn_recycling_next_any",
                               [](auto &pool, auto &) { pool.Visit(); });
  WithLive<Recycling, HashSet>("tarn_recycling_reset", [](auto &pool, auto &objects) {
    pool.Reset();
    kGetAll(pool, objects);
  });
  WithLive<Recycling, HashSet>("tarn_recycling_reserve+tarn_recycling_trim",
                               [](auto &pool, auto &objects) {
                                 pool.Reset();
                                 pool.Trim();
                                 pool.Reserve(objects.size());
                                 kGetAll(pool, objects);
                               });
  LifeRow<Recycling>("tarn_recycling_init+tarn_recycling_destroy");
  LifeRow<HashSet>("tarn_recycling_init+tarn_recycling_destroy");

  WithLive<Lending, Reslist>("tarn_lending_get+tarn_lending_put", kPutAndGet);
  WithLive<Lending, Reslist>("tarn_lending_discard", kDiscardAndGet);
  WithLive<Lending, HashSet>("tarn_lending_owns", kOwns);
  WithLive<Lending, Reslist>("tarn_lending_stats", kLive, {1});
  WithLive<Lending, Reslist>("tarn_lending_wait_stats",
                             [](auto &pool, auto &) { Use(pool.Waiters()); }, {1});
  WithLive<Lending, Reslist>("tarn_lending_expire+tarn_lending_reserve",
                             [](auto &pool, auto &) { pool.Maintain(); }, {1});
  LifeRow<Lending>("tarn_lending_init+tarn_lending_destroy");
  LifeRow<Reslist>("tarn_lending_init+tarn_lending_destroy");
  return true;
}();

}  // namespace
}  // namespace bench
