// The workloads for arenas. A contender is a class with
//   void Open();   void *Alloc(size_t);   void Reset();   void Close();
// whose constructor sets up what outlives a request, such as a cache of blocks. For the richer
// workloads it also has
//   char *Copy(const char *);   void Nest(work);   and perhaps   void *Resize(void *, size_t,
//   size_t);
// Nest runs work(scope), and then ends what that allocated with scope.Alloc.
#ifndef TARN_BENCH_ARENA_WORKLOADS_H_
#define TARN_BENCH_ARENA_WORKLOADS_H_

#include <array>
#include <cstring>

#include "bench/harness.h"

namespace bench {

constexpr size_t kPieces = 200;
// Every contender that can be told so is told that a request needs this much.
constexpr size_t kRequestBytes = size_t{32} * 1024;

using PieceSizes = std::array<size_t, kPieces>;

inline PieceSizes MakePieceSizes() {
  PieceSizes sizes{};
  Random random;
  for (size_t &size : sizes) size = 8 + random.Below(249);
  return sizes;
}

template <typename Arena>
[[gnu::noinline]] void AllocAll(Arena &arena, const PieceSizes &sizes) {
  for (const size_t size : sizes) Touch(arena.Alloc(size));
}

template <typename Arena, bool kByReset>
void Requests(benchmark::State &state, size_t /*pieces*/) {
  constexpr size_t kRounds = 10000;
  const PieceSizes sizes = MakePieceSizes();
  Arena arena;
  const auto serve = [&](size_t rounds) {
    if (kByReset) arena.Open();
    for (size_t i = 0; i < rounds; i++) {
      if (!kByReset) arena.Open();
      AllocAll(arena, sizes);
      kByReset ? arena.Reset() : arena.Close();
    }
    if (kByReset) arena.Close();
  };
  serve(kRounds / 10);
  Measure(state, kRounds * kPieces, [&] { serve(kRounds); });
}

template <typename Arena>
bool RegisterArena(const std::string &name) {
  Register("request", kPieces, name, Requests<Arena, false>);
  Register("reset", kPieces, name, Requests<Arena, true>);
  return true;
}

// Times `work`, which is followed each time by a reset and makes `operations` calls.
template <typename Arena, typename Work>
void Repeat(benchmark::State &state, size_t operations, Work work) {
  const size_t rounds = 1000000 / operations;
  Arena arena;
  arena.Open();
  const auto serve = [&](size_t count) {
    for (size_t i = 0; i < count; i++) {
      work(arena);
      arena.Reset();
    }
  };
  serve(rounds / 10);
  Measure(state, rounds * operations, [&] { serve(rounds); });
  arena.Close();
}

// Pieces of 1 to 48 bytes, each followed by a copy of a string of up to 23 characters. There are
// too many for the processor to learn their sizes.
template <typename Arena>
void Strings(benchmark::State &state, size_t /*pieces*/) {
  Random random;
  std::vector<std::pair<size_t, std::string>> items(64 * kPieces);
  for (auto &item : items) item = {1 + random.Below(48), std::string(random.Below(24), 's')};
  size_t first = 0;
  Repeat<Arena>(state, 2 * kPieces, [&](Arena &arena) {
    for (size_t i = first; i < first + kPieces; i++) {
      Touch(arena.Alloc(items[i].first));
      Barrier(arena.Copy(items[i].second.c_str()));
    }
    first = (first + kPieces) % items.size();
  });
}

// With no resize, a program keeps a capacity of its own, and copies when it doubles that.
template <typename Arena, typename = void>
struct Buffer {
  void Grow(Arena &arena, size_t size, size_t wanted) {
    if (wanted <= capacity) return;
    capacity = 2 * wanted;
    void *moved = arena.Alloc(capacity);
    text = static_cast<char *>(size != 0 ? std::memcpy(moved, text, size) : moved);
  }
  char *text = nullptr;
  size_t capacity = 0;
};

template <typename Arena>
struct Buffer<Arena, std::void_t<decltype(&Arena::Resize)>> {
  void Grow(Arena &arena, size_t size, size_t wanted) {
    text = static_cast<char *>(arena.Resize(text, size, wanted));
  }
  char *text = nullptr;
};

// Appends 16 bytes in turn to three buffers.
template <typename Arena>
void Appends(benchmark::State &state, size_t steps) {
  Repeat<Arena>(state, 3 * steps, [&](Arena &arena) {
    Buffer<Arena> buffers[3];
    for (size_t size = 0; size < 16 * steps; size += 16) {
      for (Buffer<Arena> &buffer : buffers) {
        buffer.Grow(arena, size, size + 16);
        Barrier(std::memset(buffer.text + size, 'a', 16));
      }
    }
  });
}

// A binary tree of nested scopes, with four pieces in each.
template <typename Scope>
[[gnu::noinline]] void Descend(Scope &outer, size_t depth, const size_t *sizes) {
  outer.Nest([&](auto &scope) {
    for (size_t i = 0; i < 4; i++) Touch(scope.Alloc(sizes[i]));
    for (size_t child = 1; depth != 0 && child <= 2; child++) {
      Descend(scope, depth - 1, sizes + 4 * child);
    }
  });
}

template <typename Arena>
void Marks(benchmark::State &state, size_t /*pieces*/) {
  const PieceSizes sizes = MakePieceSizes();
  Repeat<Arena>(state, 4 * 63, [&](Arena &arena) { Descend(arena, 5, sizes.data()); });
}

template <typename Arena>
bool RegisterRichArena(const std::string &name) {
  Register("strings", kPieces, name, Strings<Arena>);
  Register("appends", kPieces, name, Appends<Arena>);
  Register("marks", kPieces, name, Marks<Arena>);
  return RegisterArena<Arena>(name);
}

}  // namespace bench

#endif  // TARN_BENCH_ARENA_WORKLOADS_H_
