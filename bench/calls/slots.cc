// The calls of the four pools of equal objects. Their nearest peer is plf::colony, which like them
// knows which objects are live; and for gets and puts also mimalloc.
#include <plf_colony.h>

#include "bench/calls/row.h"
#include "bench/mallocs.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

namespace bench {
namespace {

struct Object {
  Object() {}  // NOLINT(modernize-use-equals-default): that would clear the bytes.
  alignas(8) char bytes[48];
};
using Colony = plf::colony<Object>;
constexpr Parameters kCounts = {1, 100, 100000};

// NOLINTBEGIN(bugprone-macro-parentheses)
#define VERB(kind, Name, verb)                               \
  template <typename... Arguments>                           \
  [[gnu::always_inline]] auto Name(Arguments... arguments) { \
    return tarn_##kind##_##verb(&pool, arguments...);        \
  }
#define COMMON_VERBS(kind)                        \
  static std::string Function(const char *verb) { \
    return std::string("tarn_" #kind "_") + verb; \
  }                                               \
  VERB(kind, Destroy, destroy)                    \
  VERB(kind, Get, get)                            \
  VERB(kind, Put, put)                            \
  VERB(kind, GetMany, get_many)                   \
  VERB(kind, PutMany, put_many)                   \
  VERB(kind, Reset, reset)                        \
  VERB(kind, Owns, owns)                          \
  VERB(kind, Next, next)                          \
  VERB(kind, Stats, stats)                        \
  tarn_##kind pool;
// NOLINTEND(bugprone-macro-parentheses)

struct Fixed {
  COMMON_VERBS(fixed)
  VERB(fixed, Claim, claim)
  void Init(size_t most) {
    const tarn_fixed_config config{nullptr, nullptr, sizeof(Object), 8, most, nullptr, 0, nullptr};
    tarn_fixed_init(&pool, &config);
  }
};

constexpr tarn_slab_config kSlabConfig{nullptr, nullptr, sizeof(Object), 8, 0, 0, 0, 0};

struct Slab {
  COMMON_VERBS(slab)
  VERB(slab, Claim, claim)
  VERB(slab, Reserve, reserve)
  VERB(slab, Trim, trim)
  void Init(size_t /*most*/) { tarn_slab_init(&pool, &kSlabConfig); }
};

struct Composite {
  COMMON_VERBS(composite)
  VERB(composite, Claim, claim)
  VERB(composite, Reserve, reserve)
  VERB(composite, Trim, trim)
  void Init(size_t /*most*/) {
    const tarn_component component{sizeof(Object), 8};
    tarn_composite_config config{};
    config.components = &component;
    config.component_count = 1;
    tarn_composite_init(&pool, &config);
  }
};

struct Shared {
  COMMON_VERBS(shared)
  VERB(shared, Reserve, reserve)
  VERB(shared, Trim, trim)
  void Init(size_t /*most*/) { tarn_shared_init(&pool, &kSlabConfig); }
};

// `run(state, pool, objects)`, with so many objects live.
template <typename Pool, typename Run>
void TarnRow(const std::string &functions, Run run) {
  Row(functions, kCounts, "tarn", [run](benchmark::State &state, size_t count) {
    Pool pool;
    pool.Init(count);
    std::vector<void *> objects(count);
    for (void *&object : objects) object = Touch(pool.Get());
    run(state, pool, objects);
    pool.Destroy();
  });
}

template <typename Run>
void ColonyRow(const std::string &functions, Run run) {
  Row(functions, kCounts, "colony", [run](benchmark::State &state, size_t count) {
    Colony colony;
    std::vector<Colony::iterator> objects(count);
    for (auto &object : objects) Touch(&*(object = colony.emplace()));
    run(state, colony, objects);
  });
}

void Refill(Colony &colony, std::vector<Colony::iterator> &objects) {
  for (auto &object : objects) Touch(&*(object = colony.emplace()));
}

template <typename Pool>
void Refill(Pool &pool, std::vector<void *> &objects) {
  for (void *&object : objects) object = Touch(pool.Get());
}

// All the objects are put, and got again.
void ColonyPuts(const std::string &functions) {
  ColonyRow(functions, [](auto &state, Colony &colony, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (const auto &object : objects) colony.erase(object);
      Refill(colony, objects);
    });
  });
}

void PeersOfPuts(const std::string &functions) {
  ColonyPuts(functions);
  Row(functions, kCounts, "mimalloc", [](benchmark::State &state, size_t count) {
    const Malloc<MimallocCalls> heap;
    std::vector<void *> objects(count);
    TimeRounds(state, count, [&] {
      for (void *&object : objects) object = Touch(heap.Alloc(sizeof(Object)));
      for (void *object : objects) heap.Put(object, 0);
    });
  });
}

template <typename Pool>
void RegisterTraffic() {
  const std::string single = Pool::Function("get+") + Pool::Function("put");
  PeersOfPuts(single);
  TarnRow<Pool>(single, [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (void *object : objects) pool.Put(object);
      Refill(pool, objects);
    });
  });
  const std::string many = Pool::Function("get_many+") + Pool::Function("put_many");
  PeersOfPuts(many);
  TarnRow<Pool>(many, [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      pool.PutMany(objects.data(), objects.size());
      pool.GetMany(objects.data(), objects.size());
      for (void *object : objects) Touch(object);
    });
  });
  // Objects that are not neighbours.
  PeersOfPuts(many + ":scattered");
  TarnRow<Pool>(many + ":scattered", [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (size_t i = 1; i < objects.size(); i += 2) std::swap(objects[i - 1], objects[i]);
      pool.PutMany(objects.data(), objects.size());
      pool.GetMany(objects.data(), objects.size());
      for (void *object : objects) Touch(object);
    });
  });
}

template <typename Pool>
void RegisterEndings() {
  const std::string life = Pool::Function("init+") + Pool::Function("destroy");
  TarnRow<Pool>(life, [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      pool.Destroy();
      pool.Init(objects.size());
      Refill(pool, objects);
    });
  });
  ColonyRow(life, [](auto &state, Colony &, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      Colony colony;
      Refill(colony, objects);
    });
  });
  TarnRow<Pool>(Pool::Function("reset"), [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      pool.Reset();
      Refill(pool, objects);
    });
  });
  ColonyRow(Pool::Function("reset"), [](auto &state, Colony &colony, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      colony.clear();
      Refill(colony, objects);
    });
  });
}

template <typename Pool>
void RegisterQuestions() {
  TarnRow<Pool>(Pool::Function("owns"), [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (void *object : objects) Use(pool.Owns(object));
    });
  });
  ColonyRow(Pool::Function("owns"), [](auto &state, Colony &colony, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (auto &object : objects) Use(colony.get_iterator(&*object) != colony.end());
    });
  });
  TarnRow<Pool>(Pool::Function("next"), [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      tarn_iter iter = TARN_ITER_INIT;
      while (void *object = pool.Next(&iter)) Touch(object);
    });
  });
  ColonyRow(Pool::Function("next"), [](auto &state, Colony &colony, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (Object &object : colony) Touch(&object);
    });
  });
  TarnRow<Pool>(Pool::Function("stats"), [](auto &state, Pool &pool, auto &) {
    TimeRounds(state, 1, [&] { Use(pool.Stats().live); });
  });
  ColonyRow(Pool::Function("stats"), [](auto &state, Colony &colony, auto &) {
    TimeRounds(state, 1, [&] { Use(colony.size() + colony.capacity() + colony.memory()); });
  });
}

template <typename Pool>
void RegisterGrowth() {
  const std::string functions = Pool::Function("reserve+") + Pool::Function("trim");
  TarnRow<Pool>(functions, [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (void *object : objects) pool.Put(object);
      pool.Trim();
      pool.Reserve(objects.size());
      Refill(pool, objects);
    });
  });
  ColonyRow(functions, [](auto &state, Colony &colony, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (const auto &object : objects) colony.erase(object);
      colony.shrink_to_fit();
      ReleaseIfMuch(objects.size() * sizeof(Object));
      colony.reserve(objects.size());
      Refill(colony, objects);
    });
  });
}

template <typename Pool>
void RegisterClaim() {
  ColonyPuts(Pool::Function("claim"));
  TarnRow<Pool>(Pool::Function("claim"), [](auto &state, Pool &pool, auto &objects) {
    TimeRounds(state, objects.size(), [&] {
      for (void *object : objects) pool.Put(object);
      for (void *object : objects) {
        pool.Claim(object);
        Touch(object);
      }
    });
  });
}

void RegisterCounts() {
  const char *functions =
      "tarn_fixed_empty+tarn_fixed_full+tarn_fixed_available+tarn_fixed_capacity";
  TarnRow<Fixed>(functions, [](auto &state, Fixed &fixed, auto &) {
    TimeRounds(state, 4, [&] {
      Use(tarn_fixed_empty(&fixed.pool));
      Use(tarn_fixed_full(&fixed.pool));
      Use(tarn_fixed_available(&fixed.pool));
      Use(tarn_fixed_capacity(&fixed.pool));
    });
  });
  ColonyRow(functions, [](auto &state, Colony &colony, auto &) {
    TimeRounds(state, 4, [&] {
      Use(colony.empty());
      Use(colony.size() == colony.capacity());
      Use(colony.capacity() - colony.size());
      Use(colony.capacity());
    });
  });
}

template <typename... Pools>
void RegisterCommon() {
  ((RegisterTraffic<Pools>(), RegisterEndings<Pools>(), RegisterQuestions<Pools>()), ...);
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterCommon<Fixed, Slab, Composite, Shared>();
  RegisterGrowth<Slab>();
  RegisterGrowth<Composite>();
  RegisterGrowth<Shared>();
  RegisterClaim<Fixed>();
  RegisterClaim<Slab>();
  RegisterClaim<Composite>();
  RegisterCounts();
  return true;
}();

}  // namespace
}  // namespace bench
