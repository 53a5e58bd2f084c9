// The stock policies and the factory, each beside what a program would call without it.
#include <apr-1.0/apr_allocator.h>
#include <apr-1.0/apr_general.h>
#include <apr-1.0/apr_thread_mutex.h>
#include <sys/mman.h>

#include <memory>

#include "bench/calls/row.h"
#include "bench/mallocs.h"
#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"
#include "tarn/factory/policies.h"

namespace bench {
namespace {

constexpr size_t kAlign = 16;

struct OnPolicy {
  static constexpr const char *kName = "tarn";
  [[nodiscard]] void *Alloc(size_t size) const { return tarn_policy_alloc(policy, size, kAlign); }
  [[nodiscard]] void *Calloc(size_t size) const {
    return tarn_policy_alloc_zeroed(policy, size, kAlign);
  }
  void *Resize(void *block, size_t size, size_t wanted) const {
    return tarn_policy_resize(policy, block, size, wanted, kAlign);
  }
  void Put(void *block, size_t size) const { tarn_policy_free(policy, block, size, kAlign); }
  const tarn_policy *policy = nullptr;
};

struct Region : OnPolicy {
  static constexpr size_t kBytes = size_t{16} << 20;
  Region() {
    const tarn_region_config config{nullptr, nullptr, storage.get(), kBytes};
    tarn_region_init(&region, &config);
    policy = tarn_region_policy(&region);
  }
  ~Region() { tarn_region_destroy(&region); }
  std::unique_ptr<char[]> storage{new char[kBytes]};
  tarn_region region{};
};

struct Pages : OnPolicy {
  Pages() {
    tarn_pages_init(&pages, nullptr);
    policy = tarn_pages_policy(&pages);
  }
  tarn_pages pages{};
};

struct Factory : OnPolicy {
  Factory() {
    tarn_caching_init(&factory, nullptr);
    policy = tarn_caching_policy(&factory);
  }
  ~Factory() { tarn_caching_destroy(&factory); }
  void Trim() { tarn_caching_trim(&factory); }
  tarn_caching factory{};
};

struct Glibc : Malloc<GlibcCalls> {
  static constexpr const char *kName = "glibc";
  static void Trim() { malloc_trim(0); }
};

struct Mmap {
  static constexpr const char *kName = "mmap";
  static void *Alloc(size_t size) {
    return mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  }
  static void Put(void *block, size_t size) { munmap(block, size); }
};

// With a mutex, as the factory has.
class AprAllocator {
 public:
  static constexpr const char *kName = "apr";
  AprAllocator() {
    apr_thread_mutex_t *mutex = nullptr;
    apr_initialize();
    apr_allocator_create(&allocator_);
    apr_pool_create_ex(&pool_, nullptr, nullptr, nullptr);
    apr_thread_mutex_create(&mutex, APR_THREAD_MUTEX_DEFAULT, pool_);
    apr_allocator_mutex_set(allocator_, mutex);
  }
  ~AprAllocator() {
    apr_allocator_destroy(allocator_);
    apr_pool_destroy(pool_);
    apr_terminate();
  }
  void *Alloc(size_t size) { return apr_allocator_alloc(allocator_, size); }
  void Put(void *node, size_t /*size*/) {
    apr_allocator_free(allocator_, static_cast<apr_memnode_t *>(node));
  }

 private:
  apr_allocator_t *allocator_ = nullptr;
  apr_pool_t *pool_ = nullptr;
};

const auto kPair = [](auto &state, auto &source, size_t size) {
  TimeRounds(state, 1, [&] {
    void *block = source.Alloc(size);
    Use(block);
    source.Put(block, size);
  });
};

// Replaces one of so many blocks, of 8 to 512 bytes, at random.
const auto kChurn = [](auto &state, auto &source, size_t live) {
  const std::vector<size_t> sizes = RandomSizes(8, 512);
  std::vector<std::pair<void *, size_t>> blocks;
  for (size_t i = 0; i < live; i++) blocks.emplace_back(source.Alloc(sizes[i]), sizes[i]);
  Random random;
  uint16_t serial = 0;
  TimeRounds(state, 1, [&] {
    auto &[block, size] = blocks[random.Below(live)];
    source.Put(block, size);
    block = Touch(source.Alloc(size = sizes[serial++]));
  });
  for (const auto &[block, size] : blocks) source.Put(block, size);
};

const auto kGrow = [](auto &state, auto &source, size_t size) {
  TimeRounds(state, 1, [&] {
    source.Put(Touch(source.Resize(source.Alloc(size), size, 2 * size)), 2 * size);
  });
};

constexpr Parameters kBlockSizes = {64, 4096, 1000000};

[[maybe_unused]] const bool kRegistered = [] {
  const std::string pair = "tarn_policy_alloc+tarn_policy_free";
  Rows<OnPolicy, Glibc>(pair + ":default", kBlockSizes, kPair);
  Rows<Region, Glibc>(pair + ":region", {1, 70, 10000}, kChurn);
  Rows<Pages, Mmap>(pair + ":pages", kBlockSizes, kPair);
  Rows<Factory, AprAllocator>(pair + ":factory", kBlockSizes, kPair);
  Rows<OnPolicy, Glibc>("tarn_policy_resize:default", kBlockSizes, kGrow);
  Rows<Region, Glibc>("tarn_policy_resize:region", kBlockSizes, kGrow);
  Rows<OnPolicy, Glibc>(
      "tarn_policy_alloc_zeroed", kBlockSizes, [](auto &state, auto &source, size_t size) {
        TimeRounds(state, 1, [&] { source.Put(Touch(source.Calloc(size)), size); });
      });
  Rows<Factory, Glibc>("tarn_caching_trim", {4096}, [](auto &state, auto &source, size_t size) {
    TimeRounds(state, 1, [&] {
      source.Put(Touch(source.Alloc(size)), size);
      source.Trim();
    });
  });
  const char *questions = "tarn_caching_stats+tarn_region_stats+tarn_region_largest_free";
  Row(questions, {1}, "tarn", [](benchmark::State &state, size_t) {
    Factory factory;
    Region region;
    TimeRounds(state, 3, [&] {
      Use(tarn_caching_stats(&factory.factory).in_use);
      Use(tarn_region_stats(&region.region).live);
      Use(tarn_region_largest_free(&region.region));
    });
  });
  Row(questions, {1}, Glibc::kName, [](benchmark::State &state, size_t) {
    TimeRounds(state, 1, [] { Use(mallinfo2().uordblks); });
  });
  return true;
}();

}  // namespace
}  // namespace bench
