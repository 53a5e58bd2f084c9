// The pjlib adapter beside a model of the original. The parameter is a pool's initial size.
#include <thread>

#include "bench/harness.h"
#include "bench/pjlib_model.h"

namespace bench {
namespace {

struct Adapter {
  static void Adopt(pj_caching_pool * /*cache*/) {}
  static constexpr auto kCreate = pj_pool_create;
  static constexpr auto kAlloc = pj_pool_alloc;
  static constexpr auto kReset = pj_pool_reset;
  static constexpr auto kRelease = pj_pool_release;
};

struct Model {
  static void Adopt(pj_caching_pool *cache) { ModelAdopt(cache); }
  static constexpr auto kCreate = ModelCreate;
  static constexpr auto kAlloc = ModelAlloc;
  static constexpr auto kReset = ModelReset;
  static constexpr auto kRelease = ModelRelease;
};

// Takes pieces of 8 to 128 bytes, and resets. A pool of 4,000 bytes has room for 40 of them.
template <typename Api, size_t kPieces>
void Allocate(benchmark::State &state, size_t initial) {
  constexpr size_t kRounds = 2000000 / kPieces;
  Random random;
  std::vector<size_t> sizes(kPieces);
  for (size_t &size : sizes) size = 8 + random.Below(121);
  pj_caching_pool cache;
  pj_caching_pool_init(&cache, nullptr, 0);
  Api::Adopt(&cache);
  pj_pool_t *pool = Api::kCreate(&cache.factory, "pool", initial, initial, nullptr);
  Measure(state, kRounds * sizes.size(), [&] {
    for (size_t round = 0; round < kRounds; round++) {
      for (const size_t size : sizes) Touch(Api::kAlloc(pool, size));
      Api::kReset(pool);
    }
  });
  Api::kRelease(pool);
  pj_caching_pool_destroy(&cache);
}

// Creates and releases. glibc's locks are cheaper in a process that has never had two threads.
template <typename Api, size_t kMaxCapacity, const char *kName>
void Create(benchmark::State &state, size_t initial) {
  constexpr size_t kRounds = 200000;
  std::thread([] {}).join();
  pj_caching_pool cache;
  pj_caching_pool_init(&cache, nullptr, kMaxCapacity);
  Api::Adopt(&cache);
  Measure(state, kRounds, [&] {
    for (size_t round = 0; round < kRounds; round++) {
      Api::kRelease(Api::kCreate(&cache.factory, kName, initial, initial, nullptr));
    }
  });
  if (kMaxCapacity != 0) {
    cache.max_capacity = 0;
    Api::kRelease(Api::kCreate(&cache.factory, "last", initial, initial, nullptr));
  }
  pj_caching_pool_destroy(&cache);
}

constexpr char kPlain[] = "session";
constexpr char kWithAddress[] = "tdta%p";

template <typename Api>
bool RegisterPjlib(const std::string &name) {
  for (const size_t initial : {512, 4000}) {
    Register("pjlib:alloc", initial, name, Allocate<Api, 40>);
    Register("pjlib:reset", initial, name, Allocate<Api, 1>);
    Register("pjlib:create", initial, name, Create<Api, 0, kPlain>);
    Register("pjlib:named", initial, name, Create<Api, 0, kWithAddress>);
    Register("pjlib:cached", initial, name, Create<Api, 100000, kPlain>);
  }
  return true;
}

[[maybe_unused]] const bool kRegistered =
    RegisterPjlib<Adapter>("tarn_pjlib") && RegisterPjlib<Model>("pjlib_model");

}  // namespace
}  // namespace bench
