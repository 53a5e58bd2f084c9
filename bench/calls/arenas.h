// Tarn's arena and its peers. Each starts with room for kArenaBytes, which a reset keeps. A peer
// that lacks a call does what its users would.
#ifndef TARN_BENCH_CALLS_ARENAS_H_
#define TARN_BENCH_CALLS_ARENAS_H_

#include <apr-1.0/apr_allocator.h>
#include <apr-1.0/apr_general.h>
#include <apr-1.0/apr_pools.h>
#include <apr-1.0/apr_strings.h>
#include <obstack.h>

#include <cstdarg>
#include <cstdio>
#include <cstring>
#include <memory>
#include <memory_resource>

#include "bench/calls/row.h"
#include "bench/calls/upb.h"
#include "tarn/arena/arena.h"

namespace bench {

constexpr size_t kArenaBytes = size_t{64} << 10;

template <typename Arena>
class ArenaDefaults {
 public:
  void *Aligned(size_t size, size_t align) {
    const auto address = reinterpret_cast<uintptr_t>(self().Alloc(size + align - 1));
    return reinterpret_cast<void *>((address + align - 1) & ~(align - 1));
  }
  void *Array(size_t count, size_t size) {
    size_t bytes = 0;
    return __builtin_mul_overflow(count, size, &bytes) ? nullptr : self().Alloc(bytes);
  }
  void *Calloc(size_t size) { return std::memset(self().Alloc(size), 0, size); }
  void *Memdup(const void *bytes, size_t size) {
    return std::memcpy(self().Alloc(size), bytes, size);
  }
  void *Strdup(const char *text) { return Memdup(text, std::strlen(text) + 1); }
  void *Strndup(const char *text, size_t most) {
    const size_t length = strnlen(text, most);
    auto *copy = static_cast<char *>(std::memcpy(self().Alloc(length + 1), text, length));
    copy[length] = '\0';
    return copy;
  }
  template <typename... Values>
  void *Printf(const char *format, Values... values) {
    char draft[256];
    const auto size =
        static_cast<size_t>(std::snprintf(draft, sizeof draft, format, values...)) + 1;
    if (size <= sizeof draft) return Memdup(draft, size);
    auto *text = static_cast<char *>(self().Alloc(size));
    (void)std::snprintf(text, size, format, values...);
    return text;
  }

 private:
  Arena &self() { return static_cast<Arena &>(*this); }
};

class TarnArena {
 public:
  static constexpr const char *kName = "tarn";
  explicit TarnArena(size_t initial = kArenaBytes) {
    tarn_arena_config config{};
    config.initial = initial;
    Require(tarn_arena_init(&arena, &config) == TARN_OK, "the arena starts");
  }
  ~TarnArena() { tarn_arena_destroy(&arena); }
  void *Alloc(size_t size) { return tarn_arena_alloc(&arena, size); }
  void *Aligned(size_t size, size_t align) { return tarn_arena_alloc_aligned(&arena, size, align); }
  void *Array(size_t count, size_t size) { return tarn_arena_alloc_array(&arena, count, size, 0); }
  void *Calloc(size_t size) { return tarn_arena_calloc(&arena, 1, size); }
  void *Memdup(const void *bytes, size_t size) { return tarn_arena_memdup(&arena, bytes, size); }
  void *Strdup(const char *text) { return tarn_arena_strdup(&arena, text); }
  void *Strndup(const char *text, size_t most) { return tarn_arena_strndup(&arena, text, most); }
  template <typename... Values>
  void *Printf(const char *format, Values... values) {
    return tarn_arena_printf(&arena, format, values...);
  }
  void *Resize(void *piece, size_t size, size_t wanted) {
    return tarn_arena_resize(&arena, piece, size, wanted);
  }
  void Reset() { tarn_arena_reset(&arena); }

  tarn_arena arena{};
};

// With an allocator of its own, which caches blocks and takes no lock.
class AprArena : public ArenaDefaults<AprArena> {
 public:
  static constexpr const char *kName = "apr";
  AprArena() {
    apr_initialize();
    apr_allocator_create(&allocator);
    apr_pool_create_unmanaged_ex(&pool, nullptr, allocator);
  }
  ~AprArena() {
    apr_pool_destroy(pool);
    apr_allocator_destroy(allocator);
    apr_terminate();
  }
  [[nodiscard]] void *Alloc(size_t size) const { return apr_palloc(pool, size); }
  void *Memdup(const void *bytes, size_t size) const { return apr_pmemdup(pool, bytes, size); }
  void *Strdup(const char *text) const { return apr_pstrdup(pool, text); }
  void *Strndup(const char *text, size_t most) const { return apr_pstrndup(pool, text, most); }
  template <typename... Values>
  void *Printf(const char *format, Values... values) {
    return apr_psprintf(pool, format, values...);
  }
  void Reset() const { apr_pool_clear(pool); }

  apr_allocator_t *allocator = nullptr;
  apr_pool_t *pool = nullptr;
};

class ObstackArena : public ArenaDefaults<ObstackArena> {
 public:
  static constexpr const char *kName = "obstack";
  ObstackArena() {
    obstack_specify_allocation(&stack, kArenaBytes, 0, std::malloc, std::free);
    bottom_ = Alloc(0);
  }
  ~ObstackArena() { obstack_free(&stack, nullptr); }
  void *Alloc(size_t size) { return obstack_alloc(&stack, static_cast<int>(size)); }
  template <typename... Values>
  void *Printf(const char *format, Values... values) {
    obstack_printf(&stack, format, values...);
    obstack_1grow(&stack, '\0');
    return obstack_finish(&stack);
  }
  void Reset() { obstack_free(&stack, bottom_); }

  obstack stack{};

 private:
  void *bottom_ = nullptr;
};

class PmrArena : public ArenaDefaults<PmrArena> {
 public:
  static constexpr const char *kName = "pmr";
  void *Alloc(size_t size) { return resource_.allocate(size); }
  void *Aligned(size_t size, size_t align) { return resource_.allocate(size, align); }
  void Reset() { resource_.release(); }

 private:
  std::unique_ptr<char[]> memory_{new char[kArenaBytes]};
  std::pmr::monotonic_buffer_resource resource_{memory_.get(), kArenaBytes};
};

// It has no reset, so it starts again on its buffer.
class UpbArena : public ArenaDefaults<UpbArena> {
 public:
  static constexpr const char *kName = "upb";
  UpbArena() {
    Require(arena->next >= memory_.get() && arena->end > arena->next + kArenaBytes / 2 &&
                arena->end <= memory_.get() + kArenaBytes,
            "upb's arena is laid out as declared");
  }
  ~UpbArena() { upb_arena_free(arena); }
  [[nodiscard]] void *Alloc(size_t size) const { return UpbAlloc(arena, size); }
  void *Resize(void *piece, size_t size, size_t wanted) const {
    return UpbResize(arena, piece, size, wanted);
  }
  void Reset() {
    upb_arena_free(arena);
    arena = Start();
  }

 private:
  upb_arena *Start() { return upb_arena_init(memory_.get(), kArenaBytes, &upb_alloc_global); }
  std::unique_ptr<char[]> memory_{new char[kArenaBytes]};

 public:
  upb_arena *arena = Start();
};

}  // namespace bench

#endif  // TARN_BENCH_CALLS_ARENAS_H_
