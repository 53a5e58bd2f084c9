// Tarn's arena as a contender.
#include "bench/arena_workloads.h"
#include "tarn/arena/arena.h"
#include "tarn/factory/caching.h"

namespace bench {
namespace {

template <bool kLocked>
class Arena {
 public:
  Arena() {
    tarn_caching_config config{};
    config.no_lock = !kLocked;
    Require(tarn_caching_init(&factory_, &config) == TARN_OK, "the factory starts");
    config_.policy = tarn_caching_policy(&factory_);
    config_.initial = kRequestBytes;
  }
  ~Arena() { tarn_caching_destroy(&factory_); }
  void Open() { tarn_arena_init(&arena_, &config_); }
  void *Alloc(size_t size) { return tarn_arena_alloc(&arena_, size); }
  char *Copy(const char *text) { return tarn_arena_strdup(&arena_, text); }
  void *Resize(void *piece, size_t size, size_t wanted) {
    return tarn_arena_resize(&arena_, piece, size, wanted);
  }
  template <typename Work>
  void Nest(Work work) {
    const tarn_mark mark = tarn_arena_mark(&arena_);
    work(*this);
    tarn_arena_rewind(&arena_, mark);
  }
  void Reset() { tarn_arena_reset(&arena_); }
  void Close() { tarn_arena_destroy(&arena_); }

 private:
  tarn_arena arena_{};
  tarn_arena_config config_{};
  tarn_caching factory_{};
};

// A request's pieces, which cross several blocks, on top of `count` full blocks; then a rewind.
void Blocks(benchmark::State &state, size_t count) {
  constexpr size_t kRounds = 5000;
  tarn_arena_config config{};
  config.increment = 4096;
  tarn_arena arena;
  tarn_arena_init(&arena, &config);
  while (tarn_arena_stats(&arena).blocks < count) tarn_arena_alloc(&arena, 256);
  const PieceSizes sizes = MakePieceSizes();
  const tarn_mark mark = tarn_arena_mark(&arena);
  Measure(state, kRounds * kPieces, [&] {
    for (size_t i = 0; i < kRounds; i++) {
      for (const size_t size : sizes) Touch(tarn_arena_alloc(&arena, size));
      tarn_arena_rewind(&arena, mark);
    }
  });
  tarn_arena_destroy(&arena);
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterRichArena<Arena<true>>("tarn_arena");
  Register("request", kPieces, "tarn_arena_no_lock", Requests<Arena<false>, false>);
  for (size_t count = 100; count <= 10000; count *= 10) {
    Register("blocks", count, "tarn_arena", Blocks);
  }
  return true;
}();

}  // namespace
}  // namespace bench
