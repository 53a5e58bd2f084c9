// Debian's upb comes without the header for its arena. These are the library's functions, and
// stand-ins for the two that upb has inline.
#ifndef TARN_BENCH_CALLS_UPB_H_
#define TARN_BENCH_CALLS_UPB_H_

#include <algorithm>
#include <cstddef>
#include <cstring>

extern "C" {
struct upb_alloc {
  void *function;
};
// The start of it.
struct upb_arena {
  upb_alloc alloc;
  char *next, *end;
};
extern upb_alloc upb_alloc_global;
upb_arena *upb_arena_init(void *memory, size_t size, upb_alloc *alloc);
void upb_arena_free(upb_arena *arena);
bool upb_arena_addcleanup(upb_arena *arena, void *context, void (*run)(void *context));
void *_upb_arena_slowmalloc(upb_arena *arena, size_t size);  // NOLINT(bugprone-reserved-identifier)
}

namespace bench {

// Its pieces are aligned for a pointer, by rounding their sizes.
inline size_t UpbRound(size_t size) {
  return (size + 7) & ~size_t{7};
}

inline void *UpbAlloc(upb_arena *arena, size_t size) {
  size = UpbRound(size);
  if (__builtin_expect(static_cast<size_t>(arena->end - arena->next) < size, 0)) {
    return _upb_arena_slowmalloc(arena, size);
  }
  arena->next += size;
  return arena->next - size;
}

// The last piece grows in place, as in upb's later versions.
inline void *UpbResize(upb_arena *arena, void *piece, size_t old_size, size_t size) {
  char *start = static_cast<char *>(piece);
  if (start + UpbRound(old_size) == arena->next &&
      UpbRound(size) <= static_cast<size_t>(arena->end - start)) {
    arena->next = start + UpbRound(size);
    return piece;
  }
  return std::memcpy(UpbAlloc(arena, size), piece, std::min(old_size, size));
}

}  // namespace bench

#endif  // TARN_BENCH_CALLS_UPB_H_
