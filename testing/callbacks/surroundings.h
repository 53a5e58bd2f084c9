// What lies between a subject and the hooks, and a neighbour that shares it.
#ifndef TARN_TESTING_CALLBACKS_SURROUNDINGS_H_
#define TARN_TESTING_CALLBACKS_SURROUNDINGS_H_

#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/factory/hardened.h"
#include "tarn/pools/slab.h"
#include "testing/callbacks/hooks.h"

namespace tarn_testing {

class Surroundings {
 public:
  explicit Surroundings(Hooks &hooks) : hooks_(hooks) {}

  // Returns the policy for the subject.
  const tarn_policy *Open(bool hardened, bool on_factory) {
    const tarn_policy *policy = hooks_.policy();
    if (hardened) {
      tarn_hardened_config config{};
      config.policy = policy;
      config.quarantine = 2000;
      tarn_hardened_init(&hardened_, &config);
      policy = tarn_hardened_policy(&hardened_);
    }
    if (!on_factory) return policy;
    tarn_caching_config config{};
    config.policy = policy;
    config.max_cached = TARN_NO_CACHING;
    tarn_caching_init(&factory_, &config);
    tarn_caching_guard_fork(&factory_);
    return tarn_caching_policy(&factory_);
  }

  void Close() {
    hooks_.Expect(tarn_caching_check(&factory_) == TARN_OK, "the factory's check failed");
    hooks_.Expect(tarn_caching_destroy(&factory_) == 0, "a pool was left open on the factory");
  }

  void OpenNeighbour(const tarn_policy *policy) {
    const tarn_slab_config config{"neighbour", shared_ = policy, 100, 0, 0, 0, 0, 0};
    tarn_slab_init(&neighbour_, &config);
    object_ = tarn_slab_get(&neighbour_);
  }

  void CloseNeighbour() {
    hooks_.Expect(tarn_slab_check(&neighbour_) == TARN_OK, "the neighbour's check failed");
    tarn_slab_destroy(&neighbour_);
    shared_ = nullptr;
  }

  // As a low-memory hook would; and then has a pool take the neighbour's place.
  void UseNeighbours() {
    if (shared_ == nullptr) return;
    hooks_.Expect(tarn_slab_put(&neighbour_, object_) == TARN_OK, "the neighbour refused a put");
    tarn_slab_trim(&neighbour_);
    hooks_.Expect(tarn_slab_stats(&neighbour_).capacity == 0, "the neighbour was not trimmed");
    tarn_caching_trim(&factory_);
    hooks_.Expect(
        tarn_caching_stats(&factory_).cached == 0 && tarn_caching_check(&factory_) == TARN_OK,
        "the factory is out of order in a callback");
    tarn_arena arena;
    const tarn_arena_config config{"brief", shared_, 0, 0, 0, nullptr, 0, 0};
    hooks_.Expect(tarn_arena_init(&arena, &config) == TARN_OK, "another pool could not be opened");
    tarn_arena_alloc(&arena, 100);
    const tarn_policy *policy = shared_;
    CloseNeighbour();
    tarn_arena_destroy(&arena);
    OpenNeighbour(policy);
  }

 private:
  Hooks &hooks_;
  tarn_hardened hardened_{};
  tarn_caching factory_{};
  const tarn_policy *shared_ = nullptr;  // The neighbour's policy, while it is open.
  tarn_slab neighbour_{};
  void *object_ = nullptr;
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_CALLBACKS_SURROUNDINGS_H_
