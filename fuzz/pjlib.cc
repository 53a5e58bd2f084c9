// pjlib's pools, on a caching pool and on buffers. The model is each pool's pieces.
#include <pjlib.h>

#include <algorithm>
#include <list>
#include <string>

#include "fuzz/byte_allocator.h"

namespace fuzz {
namespace {

size_t callbacks = 0;

class PjlibHarness final : public Harness {
 public:
  explicit PjlibHarness(Input &input) {
    pj_log_set_log_func(
        [](int, const char *text, int length) { FUZZ_CHECK(text[length - 1] == '\n'); });
    const pj_pool_factory_policy policy{
        [](pj_pool_factory *, pj_size_t size) { return ByteAllocator::Allocate(size); },
        [](pj_pool_factory *, void *block, pj_size_t size) {
          FUZZ_CHECK(ByteAllocator::Free(block) == size);
        },
        [](pj_pool_t *, pj_size_t) { callbacks++; }, 0};
    pj_caching_pool_init(&cache_, &policy, input.Size(20000));
  }

  ~PjlibHarness() override { pj_caching_pool_destroy(&cache_); }

  void Step(Input &input) override {
    const size_t operation = input.Below(10);
    if (pools_.empty() || (operation == 0 && pools_.size() < 8)) return Create(input);
    const auto pool = std::next(pools_.begin(), static_cast<ptrdiff_t>(input.Below(pools_.size())));
    if (operation < 6) return Allocate(*pool, input);
    if (operation == 6) {
      return input.Flag() ? heap_.fault.FailAt(1) : pj_pool_factory_dump(&cache_.factory, PJ_TRUE);
    }
    for (void *piece : pool->pieces) memory_.Remove(piece);
    pool->pieces.clear();
    pool->needed = 0;
    heap_.footprint.Excuse();
    if (operation == 7) {
      pj_pool_reset(pool->pool);
      return FUZZ_CHECK(pj_pool_get_capacity(pool->pool) == pool->first_capacity);
    }
    (operation == 8 ? pj_pool_safe_release : pj_pool_secure_release)(&pool->pool);
    pools_.erase(pool);
  }

  void Verify() override {
    size_t from_factory = 0;
    size_t capacity = cache_.capacity;
    size_t needed = 0;
    for (const Pool &pool : pools_) {
      FUZZ_CHECK(pj_pool_get_used_size(pool.pool) <= pj_pool_get_capacity(pool.pool));
      needed += pool.first_capacity + pool.needed + 1024 +
                (IsHuge(pool.pool->increment_size) ? 4096 : pool.pool->increment_size);
      from_factory += pool.buffer.empty() ? 1 : 0;
      capacity += pool.buffer.empty() ? pool.pool->capacity : 0;
    }
    const tarn_fault_totals totals = heap_.fault.totals();
    FUZZ_CHECK(cache_.used_count == from_factory &&
               pj_list_size(&cache_.used_list) == from_factory);
    FUZZ_CHECK(cache_.used_size == totals.bytes && cache_.peak_used_size == totals.peak_bytes);
    FUZZ_CHECK(capacity <= totals.bytes && cache_.capacity <= cache_.max_capacity);
    memory_.Verify();
    heap_.footprint.Need(needed + cache_.capacity);
    heap_.footprint.Verify(totals, 4, 0, 1, 64);
  }

 private:
  struct Pool {
    pj_pool_t *pool = nullptr;
    size_t first_capacity = 0;
    size_t needed = 0;
    std::vector<char> buffer;
    std::vector<void *> pieces;
  };

  void Create(Input &input) {
    Pool &pool = pools_.emplace_back();
    std::string name(input.Below(40), 'n');
    name += input.Pick<const char *>({"", "%p", "%s", "%", "%p%p"});
    const size_t initial = input.Size(3000);
    if (input.Below(4) == 0 && !IsHuge(initial)) {
      const size_t offset = 1 + input.Below(16);
      pool.buffer.resize(offset + initial);
      pool.pool = pj_pool_create_on_buf(name.c_str(), pool.buffer.data() + offset, initial);
      if (pool.pool != nullptr) pool.pool->callback = cache_.factory.policy.callback;
    } else {
      const size_t increment = input.Size(3000);
      const size_t align = Align(input);
      pool.pool =
          pj_pool_aligned_create(&cache_.factory, name.c_str(), initial, increment, align, nullptr);
      FUZZ_CHECK(pool.pool != nullptr
                     ? pool.pool->capacity >= initial
                     : IsHuge(initial) || !IsValidAlign(align) || heap_.TakeFailure());
    }
    if (pool.pool == nullptr) return pools_.pop_back();
    FUZZ_CHECK(strlen(pool.pool->obj_name) < PJ_MAX_OBJ_NAME);
    pool.first_capacity = pool.pool->capacity;
  }

  static size_t Align(Input &input) {
    const size_t align = input.Align();
    return IsHuge(align) ? 0 : align;
  }

  void Allocate(Pool &pool, Input &input) {
    const size_t rest = pj_pool_get_capacity(pool.pool) - pj_pool_get_used_size(pool.pool);
    const size_t size = input.Below(8) == 0 ? rest : input.Size(5000);
    const size_t align = input.Flag() ? Align(input) : 0;
    const size_t before = callbacks;
    void *piece = pj_pool_aligned_alloc(pool.pool, align, size);
    FUZZ_CHECK(callbacks - before == (piece == nullptr && IsValidAlign(align) ? 1 : 0));
    if (piece == nullptr) {
      const bool bounded =
          pool.pool->increment_size == 0 && (size > rest || rest == 0 || align != 0);
      return FUZZ_CHECK(bounded || IsHuge(size) || !IsValidAlign(align) || heap_.TakeFailure());
    }
    pool.needed += size + std::max(align, pool.pool->alignment) + 96;
    if (size == 0) return;
    memory_.Add(piece, size, align != 0 ? align : pool.pool->alignment);
    pool.pieces.push_back(piece);
  }

  ByteAllocator heap_{sizeof(void *)};
  pj_caching_pool cache_{};
  std::list<Pool> pools_;
  Memory memory_;
};

}  // namespace

std::unique_ptr<Harness> MakeHarness(Input &input) {
  return std::make_unique<PjlibHarness>(input);
}

}  // namespace fuzz
