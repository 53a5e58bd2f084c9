// The calls of the recycling and lending pools, whose objects here cost a malloc. The peers are
// APR's resource list and, for what that lacks, a pool that keeps its live objects in a hash set.
#include <cstdlib>
#include <unordered_set>

#include "bench/calls/row.h"
#include "bench/reslist.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"

namespace bench {
namespace {

class Recycling {
 public:
  static constexpr const char *kName = "tarn";
  Recycling() {
    const tarn_recycling_config config{
        nullptr, nullptr, CreateCostly, nullptr, DestroyCostly, nullptr, 0, 0};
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
    config.create = CreateCostly;
    config.destroy = DestroyCostly;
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
  void Borrow() {
    const tarn_lease lease = tarn_lending_lease(&pool_, 0);
    Use(lease.object);
    tarn_lending_end_lease(&pool_, lease, false);
  }

 private:
  tarn_lending pool_{};
};

class LeasingReslist : public Reslist {
 public:
  void Borrow() {
    void *object = Get();
    Use(object);
    Put(object);
  }
};

class HashSet {
 public:
  static constexpr const char *kName = "hash_set";
  ~HashSet() {
    Reset();
    for (void *object : idle_) DestroyCostly(nullptr, object);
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
    if (live_.erase(object) != 0) DestroyCostly(nullptr, object);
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
    for (void *object : idle_) DestroyCostly(nullptr, object);
    ReleaseIfMuch(idle_.size() * 64);
    idle_.clear();
  }
  void Reserve(size_t count) {
    while (idle_.size() < count) idle_.push_back(CreateCostly(nullptr));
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
  WithLive<Lending, LeasingReslist>("tarn_lending_lease+tarn_lending_end_lease",
                                    [](auto &pool, auto &) { pool.Borrow(); }, {1});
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
