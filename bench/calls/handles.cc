// The calls of the pool with handles. Lookups run beside plain arrays with generations, which
// cannot grow without moving their objects; and the rest beside plf::colony, which has no handles.
#include "tarn/pools/handles.h"

#include <plf_colony.h>

#include "bench/calls/row.h"

namespace bench {
namespace {

struct Entity {
  Entity() {}  // NOLINT(modernize-use-equals-default): that would clear the bytes.
  uint32_t value;
  alignas(8) char rest[40];
};

class Handles {
 public:
  static constexpr const char *kName = "tarn";
  using Handle = tarn_handle;

  Handles() {
    const tarn_handles_config config{nullptr, nullptr, sizeof(Entity), 8, 0, 0, 0, 0};
    tarn_handles_init(&pool_, &config);
  }
  Handles(const Handles &) = delete;
  Handles &operator=(const Handles &) = delete;
  ~Handles() { tarn_handles_destroy(&pool_); }

  Handle Get() { return tarn_handles_get(&pool_); }
  void Put(Handle handle) { tarn_handles_put(&pool_, handle); }
  Entity *At(Handle handle) { return static_cast<Entity *>(tarn_handles_at(&pool_, handle)); }
  Handle Of(Entity *entity) { return tarn_handles_of(&pool_, entity); }
  void Reset() { tarn_handles_reset(&pool_); }
  void Trim(size_t /*bytes*/) { tarn_handles_trim(&pool_); }
  void Reserve(size_t count) { tarn_handles_reserve(&pool_, count); }
  size_t Stats() { return tarn_handles_stats(&pool_).live; }

  template <typename Visit>
  void ForEach(Visit visit) {
    tarn_iter iter = TARN_ITER_INIT;
    while (const Handle handle = tarn_handles_next(&pool_, &iter)) visit(*At(handle));
  }

 private:
  tarn_handles pool_;
};

class ColonyOfEntities {
 public:
  static constexpr const char *kName = "colony";
  using Handle = plf::colony<Entity>::iterator;

  Handle Get() { return colony_.emplace(); }
  void Put(const Handle &handle) { colony_.erase(handle); }
  static Entity *At(const Handle &handle) { return &*handle; }
  Handle Of(Entity *entity) { return colony_.get_iterator(entity); }
  void Reset() { colony_.clear(); }
  void Trim(size_t bytes) {
    colony_.shrink_to_fit();
    ReleaseIfMuch(bytes);
  }
  void Reserve(size_t count) { colony_.reserve(count); }
  size_t Stats() { return colony_.size() + colony_.capacity() + colony_.memory(); }

  template <typename Visit>
  void ForEach(Visit visit) {
    for (Entity &entity : colony_) visit(entity);
  }

 private:
  plf::colony<Entity> colony_;
};

// Each generation lies beside its object, so a lookup touches one place.
class Array {
 public:
  static constexpr const char *kName = "array";
  using Handle = uint64_t;

  Handle Get() {
    cells_.emplace_back();
    count_ = cells_.size();
    return uint64_t{1} << 32 | (count_ - 1);
  }
  Entity *At(Handle handle) {
    const auto index = static_cast<uint32_t>(handle);
    return index < count_ && cells_[index].generation == handle >> 32 ? &cells_[index].entity
                                                                      : nullptr;
  }

 private:
  struct Cell {
    uint32_t generation = 1;
    Entity entity;
  };
  std::vector<Cell> cells_;
  size_t count_ = 0;
};

// The generations have an array of their own.
class TwoArrays {
 public:
  static constexpr const char *kName = "two_arrays";
  using Handle = uint64_t;

  Handle Get() {
    entities_.emplace_back();
    generations_.push_back(1);
    count_ = entities_.size();
    return uint64_t{1} << 32 | (count_ - 1);
  }
  Entity *At(Handle handle) {
    const auto index = static_cast<uint32_t>(handle);
    return index < count_ && generations_[index] == handle >> 32 ? &entities_[index] : nullptr;
  }

 private:
  std::vector<Entity> entities_;
  std::vector<uint32_t> generations_;
  size_t count_ = 0;
};

template <typename Pool>
using HandlesOf = std::vector<typename Pool::Handle>;

template <typename Pool>
typename Pool::Handle Spawn(Pool &pool) {
  auto handle = pool.Get();
  if (Entity *entity = pool.At(handle)) entity->value = 1;
  return handle;
}

template <typename Pool>
void Respawn(Pool &pool, HandlesOf<Pool> &handles) {
  for (auto &handle : handles) handle = Spawn(pool);
}

template <typename Pool>
HandlesOf<Pool> Populate(Pool &pool, size_t count) {
  HandlesOf<Pool> handles(count);
  Respawn(pool, handles);
  return handles;
}

template <typename Handle>
void Scramble(std::vector<Handle> &handles, Random &random) {
  for (size_t i = handles.size(); i > 1; i--) std::swap(handles[i - 1], handles[random.Below(i)]);
}

// Four times, a random half of the objects is replaced. Then a random half is put.
template <typename Pool>
void Age(Pool &pool, HandlesOf<Pool> &handles) {
  Random random;
  const size_t half = handles.size() / 2;
  for (int round = 0; round < 5; round++) {
    Scramble(handles, random);
    for (size_t i = half; i < handles.size(); i++) pool.Put(handles[i]);
    if (round == 4) handles.resize(half);
    for (size_t i = half; i < handles.size(); i++) handles[i] = Spawn(pool);
  }
}

// In the first cache, in the later ones, and out of all of them.
constexpr Parameters kLookupCounts = {100, 10000, 1000000};

// Each handle is looked up, in random order. `value_of` makes a number of the object.
template <typename ValueOf>
void RegisterLookups(const std::string &functions, ValueOf value_of) {
  Rows<Handles, Array, TwoArrays>(functions, kLookupCounts,
                                  [value_of](auto &state, auto &pool, size_t count) {
                                    auto handles = Populate(pool, count);
                                    Random random;
                                    Scramble(handles, random);
                                    TimeRounds(state, count, [&] {
                                      uintptr_t sum = 0;
                                      for (const auto handle : handles) {
                                        if (const Entity *entity = pool.At(handle)) {
                                          sum += value_of(entity);
                                        }
                                      }
                                      Use(sum);
                                    });
                                  });
}

void RegisterIteration(const std::string &functions, bool aged) {
  Rows<Handles, ColonyOfEntities>(
      functions, kLookupCounts, [aged](auto &state, auto &pool, size_t count) {
        auto handles = Populate(pool, count);
        if (aged) Age(pool, handles);
        TimeRounds(state, handles.size(), [&] {
          uint32_t sum = 0;
          pool.ForEach([&](const Entity &entity) { sum += entity.value; });
          Use(sum);
        });
      });
}

// `round(pool, handles)` is timed, with so many objects live.
template <typename Round>
void BesideColony(const std::string &functions, Round round) {
  Rows<Handles, ColonyOfEntities>(functions, {1, 100, 100000},
                                  [round](auto &state, auto &pool, size_t count) {
                                    auto handles = Populate(pool, count);
                                    TimeRounds(state, count, [&] { round(pool, handles); });
                                  });
}

void RegisterOtherCalls() {
  BesideColony("tarn_handles_get+tarn_handles_put", [](auto &pool, auto &handles) {
    for (const auto &handle : handles) pool.Put(handle);
    Respawn(pool, handles);
  });
  BesideColony("tarn_handles_init+tarn_handles_destroy", [](auto &pool, auto &handles) {
    std::remove_reference_t<decltype(pool)> fresh;
    Respawn(fresh, handles);
  });
  BesideColony("tarn_handles_reset", [](auto &pool, auto &handles) {
    pool.Reset();
    Respawn(pool, handles);
  });
  BesideColony("tarn_handles_reserve+tarn_handles_trim", [](auto &pool, auto &handles) {
    for (const auto &handle : handles) pool.Put(handle);
    pool.Trim(handles.size() * sizeof(Entity));
    pool.Reserve(handles.size());
    Respawn(pool, handles);
  });
  BesideColony("tarn_handles_of", [](auto &pool, auto &handles) {
    for (const auto &handle : handles) Use(pool.Of(pool.At(handle)) == handle);
  });
  BesideColony("tarn_handles_stats", [](auto &pool, auto &handles) {
    for (size_t i = 0; i < handles.size(); i++) Use(pool.Stats());
  });
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterLookups("tarn_handles_at",
                  [](const Entity *entity) { return reinterpret_cast<uintptr_t>(entity); });
  RegisterLookups("tarn_handles_at:read", [](const Entity *entity) { return entity->value; });
  RegisterIteration("tarn_handles_next", false);
  RegisterIteration("tarn_handles_next:aged", true);
  RegisterOtherCalls();
  return true;
}();

}  // namespace
}  // namespace bench
