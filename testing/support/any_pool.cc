#include "testing/support/any_pool.h"

#include <algorithm>
#include <cstdlib>
#include <cstring>

#include "tarn/pools/fixed.h"
#include "tarn/pools/recycling.h"
#include "tarn/pools/shared.h"
#include "tarn/pools/slab.h"

namespace tarn_testing {
namespace {

// The verbs that every kind has.
#define COMMON_VERBS(Class, kind)                                    \
 public:                                                             \
  ~Class() override {                                                \
    tarn_##kind##_destroy(&pool_);                                   \
  }                                                                  \
  size_t Destroy() override {                                        \
    return tarn_##kind##_destroy(&pool_);                            \
  }                                                                  \
  void *Get() override {                                             \
    return tarn_##kind##_get(&pool_);                                \
  }                                                                  \
  tarn_status Put(void *object) override {                           \
    return tarn_##kind##_put(&pool_, object);                        \
  }                                                                  \
  tarn_status GetMany(void **objects, size_t count) override {       \
    return tarn_##kind##_get_many(&pool_, objects, count);           \
  }                                                                  \
  tarn_status PutMany(void *const *objects, size_t count) override { \
    return tarn_##kind##_put_many(&pool_, objects, count);           \
  }                                                                  \
  void Reset() override {                                            \
    tarn_##kind##_reset(&pool_);                                     \
  }                                                                  \
  bool Owns(const void *pointer) override {                          \
    return tarn_##kind##_owns(&pool_, pointer);                      \
  }                                                                  \
  void *Next(tarn_iter *iter) override {                             \
    return tarn_##kind##_next(&pool_, iter);                         \
  }                                                                  \
  tarn_stats Stats() override {                                      \
    return tarn_##kind##_stats(&pool_);                              \
  }                                                                  \
  tarn_status Check() override {                                     \
    return tarn_##kind##_check(&pool_);                              \
  }                                                                  \
  std::string Dump(unsigned flags) override {                        \
    std::string text;                                                \
    tarn_##kind##_dump_to(&pool_, flags, AppendTo, &text);           \
    return text;                                                     \
  }                                                                  \
  void *Native() override {                                          \
    return &pool_;                                                   \
  }                                                                  \
  tarn_##kind pool_ {}

#define GROWTH_VERBS(kind)                       \
  size_t Trim() override {                       \
    return tarn_##kind##_trim(&pool_);           \
  }                                              \
  tarn_status Reserve(size_t count) override {   \
    return tarn_##kind##_reserve(&pool_, count); \
  }

class Base : public AnyPool {
 public:
  tarn_status Claim(void * /*object*/) override { std::abort(); }
  tarn_status Reserve(size_t /*count*/) override { std::abort(); }
  size_t Trim() override { std::abort(); }
  void *Part(void *object, size_t /*index*/) override { return object; }

 protected:
  bool Refuses(size_t &countdown) {
    const bool refuses = countdown != 0 && --countdown == 0;
    callbacks.refused += refuses ? 1 : 0;
    return refuses;
  }

  void Built(void *object) {
    callbacks.built++;
    if (callbacks.track && !callbacks.objects.insert(object).second) std::abort();
  }

  void Finalised(void *object) {
    callbacks.finalised++;
    if (callbacks.track && callbacks.objects.erase(object) != 1) std::abort();
  }
};

tarn_slab_config SlabConfig(const PoolOptions &options) {
  return {options.name, options.policy, options.size, options.align,
          options.min,  options.grow,   options.max,  options.max_idle};
}

class Fixed final : public Base {
  COMMON_VERBS(Fixed, fixed);
  tarn_status Claim(void *object) override { return tarn_fixed_claim(&pool_, object); }
  tarn_status Init(const PoolOptions &options) override {
    const tarn_fixed_config config{options.name,         options.policy, options.size,
                                   options.align,        options.max,    options.storage,
                                   options.storage_size, options.ledger};
    return tarn_fixed_init(&pool_, &config);
  }
};

class Slab final : public Base {
  COMMON_VERBS(Slab, slab);
  GROWTH_VERBS(slab)
  tarn_status Claim(void *object) override { return tarn_slab_claim(&pool_, object); }
  tarn_status Init(const PoolOptions &options) override {
    const tarn_slab_config config = SlabConfig(options);
    return tarn_slab_init(&pool_, &config);
  }
};

class Shared final : public Base {
  COMMON_VERBS(Shared, shared);
  GROWTH_VERBS(shared)
  tarn_status Init(const PoolOptions &options) override {
    const tarn_shared_config config = SlabConfig(options);
    return tarn_shared_init(&pool_, &config);
  }
};

class Composite final : public Base {
  COMMON_VERBS(Composite, composite);
  GROWTH_VERBS(composite)
  tarn_status Claim(void *object) override { return tarn_composite_claim(&pool_, object); }
  void *Part(void *object, size_t index) override {
    return tarn_composite_part(&pool_, object, index);
  }
  tarn_status Init(const PoolOptions &options) override {
    parts_ = options.more_parts;
    parts_.insert(parts_.begin(), {options.size, options.align});
    const tarn_composite_config config{
        options.name, options.policy, parts_.data(), parts_.size(), Build,           Finalise,
        this,         options.min,    options.grow,  options.max,   options.max_idle};
    return tarn_composite_init(&pool_, &config);
  }

 private:
  static bool Build(void *context, void *const *parts) {
    auto *self = static_cast<Composite *>(context);
    if (self->Refuses(self->callbacks.fail_build_in)) return false;
    for (size_t i = 0; self->callbacks.track && i < self->parts_.size(); i++) {
      std::memset(parts[i], Callbacks::kBuilt, self->parts_[i].size);
    }
    self->Built(parts[0]);
    return true;
  }

  // Writes to every part, which a memory checker must allow.
  static void Finalise(void *context, void *const *parts) {
    auto *self = static_cast<Composite *>(context);
    for (size_t i = 0; self->callbacks.track && i < self->parts_.size(); i++) {
      std::memset(parts[i], 0, self->parts_[i].size);
    }
    self->Finalised(parts[0]);
  }

  std::vector<tarn_component> parts_;
};

class Recycling final : public Base {
  COMMON_VERBS(Recycling, recycling);
  GROWTH_VERBS(recycling)
  tarn_status Init(const PoolOptions &options) override {
    size_ = options.size;
    const tarn_recycling_config config{options.name, options.policy, Create,      Recycle,
                                       Dispose,      this,           options.max, options.max_idle};
    return tarn_recycling_init(&pool_, &config);
  }

 private:
  static void *Create(void *context) {
    auto *self = static_cast<Recycling *>(context);
    if (self->Refuses(self->callbacks.fail_build_in)) return nullptr;
    void *object = std::memset(std::malloc(self->size_), Callbacks::kBuilt, self->size_);
    self->Built(object);
    return object;
  }

  static bool Recycle(void *context, void * /*object*/) {
    auto *self = static_cast<Recycling *>(context);
    self->callbacks.recycled++;
    return !self->Refuses(self->callbacks.fail_recycle_in);
  }

  static void Dispose(void *context, void *object) {
    static_cast<Recycling *>(context)->Finalised(object);
    std::free(object);
  }

  size_t size_ = 0;
};

}  // namespace

const char *NameOf(Kind kind) {
  constexpr const char *kNames[] = {"fixed", "slab", "composite", "shared", "recycling"};
  return kNames[static_cast<size_t>(kind)];
}

std::unique_ptr<AnyPool> AnyPool::Make(Kind kind) {
  switch (kind) {
    case Kind::kFixed:
      return std::make_unique<Fixed>();
    case Kind::kSlab:
      return std::make_unique<Slab>();
    case Kind::kComposite:
      return std::make_unique<Composite>();
    case Kind::kShared:
      return std::make_unique<Shared>();
    default:
      return std::make_unique<Recycling>();
  }
}

std::vector<void *> AnyPool::Live() {
  std::vector<void *> live;
  tarn_iter iter = TARN_ITER_INIT;
  while (void *object = Next(&iter)) live.push_back(object);
  return live;
}

}  // namespace tarn_testing
