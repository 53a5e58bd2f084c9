// To add a pool to the table, give it a class here and a line in SubjectKinds().
#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/pools/composite.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/handles.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/lending.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"
#include "testing/callbacks/subject.h"

namespace tarn_testing {
namespace {

// The workload makes enough slabs of these for a directory, and has some go back for `max_idle`.
constexpr size_t kSize = 600, kMin = 1, kGrow = 2, kMaxIdle = 4000;

// clang-format off
#define BASIC_VERBS(kind)                                                                        \
  tarn_##kind pool_{};                                                                           \
  void Destroy() override { tarn_##kind##_destroy(&pool_); }                                     \
  tarn_status Check() override { return tarn_##kind##_check(&pool_); }                           \
  size_t Live() override { return tarn_##kind##_stats(&pool_).live; }                            \
  void Dump() override { tarn_##kind##_dump_to(&pool_, TARN_DUMP_JSON, Hooks::Write, hooks); }
#define PUT_VERBS(kind)                                                                          \
  tarn_status Put(Piece piece) override { return tarn_##kind##_put(&pool_, piece.address); }     \
  bool Owns(void *object) override { return tarn_##kind##_owns(&pool_, object); }
#define OBJECT_VERBS(kind)                                                                       \
  BASIC_VERBS(kind)                                                                              \
  PUT_VERBS(kind)                                                                                \
  void *Get(size_t /*size*/) override { return tarn_##kind##_get(&pool_); }                      \
  tarn_status GetMany(void **objects, size_t count) override {                                   \
    return tarn_##kind##_get_many(&pool_, objects, count);                                       \
  }                                                                                              \
  tarn_status PutMany(void *const *objects, size_t count) override {                             \
    return tarn_##kind##_put_many(&pool_, objects, count);                                       \
  }                                                                                              \
  void Reset() override { tarn_##kind##_reset(&pool_); }                                         \
  void Iterate() override {                                                                      \
    for (tarn_iter iter = TARN_ITER_INIT; tarn_##kind##_next(&pool_, &iter) != nullptr;) {}      \
  }
#define GROWTH_VERBS(kind)                                                                       \
  void Trim() override { tarn_##kind##_trim(&pool_); }                                           \
  tarn_status Reserve(size_t count) override { return tarn_##kind##_reserve(&pool_, count); }
// clang-format on

tarn_slab_config SlabConfig(const tarn_policy *policy) {
  return {"subject", policy, kSize, 0, kMin, kGrow, 0, kMaxIdle};
}

class Fixed : public Subject {
  OBJECT_VERBS(fixed)
  tarn_status Init(const tarn_policy *policy) override {
    const tarn_fixed_config config{"subject", policy, 16, 0, 64, nullptr, 0, nullptr};
    return tarn_fixed_init(&pool_, &config);
  }
};

class Slab : public Subject {
  OBJECT_VERBS(slab)
  GROWTH_VERBS(slab)
  tarn_status Init(const tarn_policy *policy) override {
    const tarn_slab_config config = SlabConfig(policy);
    return tarn_slab_init(&pool_, &config);
  }
};

class Shared : public Subject {
  OBJECT_VERBS(shared)
  GROWTH_VERBS(shared)
  void GuardFork() override { tarn_shared_guard_fork(&pool_); }
  tarn_status Init(const tarn_policy *policy) override {
    const tarn_shared_config config = SlabConfig(policy);
    return tarn_shared_init(&pool_, &config);
  }
};

class Handles : public Subject {
  BASIC_VERBS(handles)
  GROWTH_VERBS(handles)
  void *Get(size_t /*size*/) override { return tarn_handles_at(&pool_, tarn_handles_get(&pool_)); }
  // What is not a live object gets a handle that was never given.
  tarn_status Put(Piece piece) override {
    const tarn_handle handle = tarn_handles_of(&pool_, piece.address);
    return tarn_handles_put(&pool_, handle != 0 ? handle : UINT64_MAX);
  }
  bool Owns(void *object) override { return tarn_handles_of(&pool_, object) != 0; }
  void Reset() override { tarn_handles_reset(&pool_); }
  void Iterate() override {
    for (tarn_iter iter = TARN_ITER_INIT; tarn_handles_next(&pool_, &iter) != 0;) {
    }
  }
  tarn_status Init(const tarn_policy *policy) override {
    const tarn_handles_config config = SlabConfig(policy);
    return tarn_handles_init(&pool_, &config);
  }
};

class Composite : public Subject {
  OBJECT_VERBS(composite)
  GROWTH_VERBS(composite)
  tarn_status Init(const tarn_policy *policy) override {
    const tarn_component parts[] = {{kSize, 0}, {8, 0}};
    const tarn_composite_config config{"subject", policy, parts, 2, Hooks::Init, Hooks::Fini,
                                       hooks,     kMin,   kGrow, 0, kMaxIdle};
    return tarn_composite_init(&pool_, &config);
  }
};

template <class Config>
Config CostlyConfig(const tarn_policy *policy, Hooks *hooks) {
  Config config{};
  config.policy = policy;
  config.create = Hooks::Create;
  config.recycle = Hooks::Recycle;
  config.destroy = Hooks::Destroy;
  config.context = hooks;
  config.max_idle = 4;
  return config;
}

class Recycling : public Subject {
  OBJECT_VERBS(recycling)
  GROWTH_VERBS(recycling)
  tarn_status Init(const tarn_policy *policy) override {
    const auto config = CostlyConfig<tarn_recycling_config>(policy, hooks);
    return tarn_recycling_init(&pool_, &config);
  }
  void Specialities() override { tarn_recycling_discard(&pool_, Get(0)); }
};

class Lending : public Subject {
  BASIC_VERBS(lending)
  PUT_VERBS(lending)
  void *Get(size_t /*size*/) override { return tarn_lending_get(&pool_, 0); }
  tarn_status Reserve(size_t count) override { return tarn_lending_reserve(&pool_, count); }
  void GuardFork() override { tarn_lending_guard_fork(&pool_); }
  void Trim() override {
    hooks->now += 10;
    tarn_lending_expire(&pool_);
  }
  tarn_status Init(const tarn_policy *policy) override {
    auto config = CostlyConfig<tarn_lending_config>(policy, hooks);
    config.clock = Hooks::Clock;
    config.idle_ms = 5;
    config.lifetime_ms = 15;
    return tarn_lending_init(&pool_, &config);
  }
  void Specialities() override { tarn_lending_discard(&pool_, Get(0)); }
};

class Heap : public Subject {
  BASIC_VERBS(heap)
  PUT_VERBS(heap)
  void *Get(size_t size) override {
    return size < kLargePiece ? tarn_heap_alloc(&pool_, size) : tarn_heap_calloc(&pool_, 1, size);
  }
  void *Resize(Piece piece, size_t size) override {
    return tarn_heap_resize(&pool_, piece.address, size);
  }
  void Trim() override { tarn_heap_trim(&pool_); }
  void Reset() override { tarn_heap_reset(&pool_); }
  tarn_status Init(const tarn_policy *policy) override {
    const tarn_heap_config config{"subject", policy, 0};
    return tarn_heap_init(&pool_, &config);
  }
};

class Arena : public Subject {
  BASIC_VERBS(arena)
  void *Get(size_t size) override {
    return size < kLargePiece ? tarn_arena_alloc(&pool_, size) : tarn_arena_calloc(&pool_, 1, size);
  }
  // It has no put, and a cancel is its nearest way to be given a foreign pointer.
  tarn_status Put(Piece piece) override {
    if (piece.size != 0) return TARN_OK;
    return tarn_arena_cancel_cleanup(&pool_, static_cast<tarn_cleanup *>(piece.address));
  }
  bool Owns(void *object) override { return tarn_arena_owns(&pool_, object); }
  void *Resize(Piece piece, size_t size) override {
    return tarn_arena_resize(&pool_, piece.address, piece.size, size);
  }
  tarn_status Reserve(size_t count) override { return tarn_arena_reserve(&pool_, count * 2000); }
  void Trim() override { tarn_arena_trim(&pool_); }
  void Reset() override { tarn_arena_reset(&pool_); }
  tarn_status Init(const tarn_policy *policy) override {
    const tarn_arena_config config{"subject", policy, 256, 2000, 0, nullptr, 0, kMaxIdle};
    return tarn_arena_init(&pool_, &config);
  }

  void AddCleanUp(tarn_arena *arena) {
    if (tarn_arena_add_cleanup(arena, Hooks::CleanUp, hooks) != nullptr) hooks->cleanups_due++;
  }

  void Specialities() override {
    AddCleanUp(&pool_);
    // Each call has a child of its own, since one may be made within another.
    tarn_arena *child = children_.emplace_back(std::make_unique<tarn_arena>()).get();
    if (tarn_arena_init_child(child, &pool_, nullptr) == TARN_OK) AddCleanUp(child);
    tarn_arena_printf(&pool_, "%3000d", 1);
    const tarn_mark mark = tarn_arena_mark(&pool_);
    AddCleanUp(&pool_);
    tarn_arena_alloc(&pool_, 5000);
    tarn_arena_rewind(&pool_, mark);
  }

  std::vector<std::unique_ptr<tarn_arena>> children_;
};

enum class Locking { kMutex, kUsers, kNone };

template <Locking kLocking>
class Caching : public Subject {
  static constexpr size_t kAlign = alignof(max_align_t);

  // For the length of a call that cannot fail.
  template <class Call>
  void Releasing(Call call) {
    const bool was = hooks->releasing;
    hooks->releasing = true;
    call();
    hooks->releasing = was;
  }

  tarn_status Init(const tarn_policy *policy) override {
    tarn_caching_config config{};
    config.policy = policy;
    config.max_cached = kMaxIdle;
    // With a budget, a callback's own requests are refused, and otherwise served.
    config.max = kLocking == Locking::kUsers ? 0 : 4 * kLargePiece;
    config.on_alloc = Hooks::OnAlloc;
    config.on_free = Hooks::OnFree;
    config.lock = kLocking == Locking::kUsers ? Hooks::Lock : nullptr;
    config.unlock = kLocking == Locking::kUsers ? Hooks::Unlock : nullptr;
    config.no_lock = kLocking == Locking::kNone;
    config.context = hooks;
    return tarn_caching_init(&factory_, &config);
  }
  const tarn_policy *Policy() override { return tarn_caching_policy(&factory_); }
  void *Get(size_t size) override {
    return (size < kLargePiece ? tarn_policy_alloc : tarn_policy_alloc_zeroed)(Policy(), size,
                                                                               kAlign);
  }
  void *Resize(Piece piece, size_t size) override {
    return tarn_policy_resize(Policy(), piece.address, piece.size, size, kAlign);
  }
  tarn_status Put(Piece piece) override {
    Releasing([&] { tarn_policy_free(Policy(), piece.address, piece.size, kAlign); });
    return TARN_OK;
  }
  void Destroy() override {
    Releasing([&] { tarn_caching_destroy(&factory_); });
  }
  tarn_status Check() override { return tarn_caching_check(&factory_); }
  size_t Live() override { return tarn_caching_stats(&factory_).in_use; }
  void Trim() override { tarn_caching_trim(&factory_); }
  void GuardFork() override { tarn_caching_guard_fork(&factory_); }
  void Dump() override {
    tarn_caching_dump_to(&factory_, TARN_DUMP_JSON | TARN_DUMP_DETAILED, Hooks::Write, hooks);
  }
  void Specialities() override {
    tarn_heap heap;
    const tarn_heap_config config{"brief", Policy(), 0};
    tarn_heap_init(&heap, &config);
    Releasing([&] { tarn_heap_destroy(&heap); });
  }

  tarn_caching factory_{};
};

template <class Class>
std::unique_ptr<Subject> Make() {
  return std::make_unique<Class>();
}

}  // namespace

const std::vector<SubjectKind> &SubjectKinds() {
  constexpr unsigned kObjects = kBatches | kResets;
  constexpr unsigned kFactory = kAnySize | kUncounted | kIsPolicy | kCostly;
  static const std::vector<SubjectKind> kinds = {
      {"fixed", kObjects, Make<Fixed>},
      {"slab", kObjects, Make<Slab>},
      {"shared", kObjects, Make<Shared>},
      {"composite", kObjects, Make<Composite>},
      {"handles", kResets, Make<Handles>},
      {"recycling", kObjects | kCostly, Make<Recycling>},
      {"lending", kCostly, Make<Lending>},
      {"heap", kAnySize | kResets, Make<Heap>},
      {"arena", kAnySize | kResets | kUncounted, Make<Arena>},
      {"caching_mutex", kFactory, Make<Caching<Locking::kMutex>>},
      {"caching_lock", kFactory, Make<Caching<Locking::kUsers>>},
      {"caching_unlocked", kFactory, Make<Caching<Locking::kNone>>},
  };
  return kinds;
}

}  // namespace tarn_testing
