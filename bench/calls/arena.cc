// The arena's calls.
#include "bench/calls/arenas.h"

namespace bench {
namespace {

template <typename Run>
void AllArenas(const std::string &functions, Parameters parameters, Run run) {
  Rows<TarnArena, AprArena, ObstackArena, PmrArena, UpbArena>(functions, parameters, run);
}

// Makes as many pieces of about `bytes` as suit the first block, and resets.
template <typename Arena, typename Call>
void Pieces(benchmark::State &state, Arena &arena, size_t bytes, Call call) {
  const size_t count = std::clamp<size_t>(kArenaBytes / 2 / bytes, 1, 512);
  size_t serial = 0;
  TimeRounds(state, count, [&arena, call, count, &serial] {
    for (size_t i = serial, end = serial + count; i != end; i++) Touch(call(arena, i));
    serial += count;
    arena.Reset();
  });
}

constexpr Parameters kPieceSizes = {1, 24, 200, 4000, 100000, 4000000};
constexpr Parameters kTextSizes = {1, 24, 200, 4000, 100000};

void RegisterAllocations() {
  AllArenas("tarn_arena_alloc", kPieceSizes, [](auto &state, auto &arena, size_t size) {
    Pieces(state, arena, size, [size](auto &self, size_t) { return self.Alloc(size); });
  });
  AllArenas("tarn_arena_alloc:random", {32, 256}, [](auto &state, auto &arena, size_t most) {
    const std::vector<size_t> sizes = RandomSizes(1, most);
    Pieces(state, arena, most, [at = sizes.data()](auto &self, size_t i) {
      return self.Alloc(at[static_cast<uint16_t>(i)]);
    });
  });
  AllArenas("tarn_arena_alloc_aligned", {8, 64, 4096}, [](auto &state, auto &arena, size_t align) {
    Pieces(state, arena, 40 + align,
           [align](auto &self, size_t) { return self.Aligned(40, align); });
  });
  AllArenas("tarn_arena_alloc_array", {3, 500}, [](auto &state, auto &arena, size_t count) {
    Pieces(state, arena, 8 * count, [count](auto &self, size_t) { return self.Array(count, 8); });
  });
  AllArenas("tarn_arena_calloc+tarn_arena_calloc_aligned", kPieceSizes,
            [](auto &state, auto &arena, size_t size) {
              Pieces(state, arena, size, [size](auto &self, size_t) { return self.Calloc(size); });
            });
}

// `call(arena, text, length)`, on texts of one length; and of 0 to 32 characters at random.
template <typename Call>
void CopyRows(const std::string &function, Call call) {
  AllArenas(function, kTextSizes, [call](auto &state, auto &arena, size_t length) {
    const std::string text(length, 't');
    Pieces(state, arena, length + 1, [call, at = text.c_str(), length](auto &self, size_t) {
      return call(self, at, length);
    });
  });
  AllArenas(function + ":random", {32}, [call](auto &state, auto &arena, size_t most) {
    const std::string text(most, 't');
    const std::vector<size_t> lengths = RandomSizes(1, most);
    Pieces(state, arena, most,
           [call, end = text.c_str() + most, at = lengths.data()](auto &self, size_t i) {
             const size_t length = at[static_cast<uint16_t>(i)];
             return call(self, end - length, length);
           });
  });
}

void RegisterCopies() {
  CopyRows("tarn_arena_memdup",
           [](auto &arena, const char *text, size_t length) { return arena.Memdup(text, length); });
  CopyRows("tarn_arena_strdup",
           [](auto &arena, const char *text, size_t) { return arena.Strdup(text); });
  CopyRows("tarn_arena_strndup", [](auto &arena, const char *text, size_t length) {
    return arena.Strndup(text, length);
  });
  CopyRows("tarn_arena_printf+tarn_arena_vprintf",
           [](auto &arena, const char *text, size_t length) {
             return arena.Printf("%s=%d;", text, static_cast<int>(length));
           });
  AllArenas("tarn_arena_printf:float", {1}, [](auto &state, auto &arena, size_t) {
    Pieces(state, arena, 32, [](auto &self, size_t i) {
      return self.Printf("%.2f ms", static_cast<double>(i % 1000) / 7);
    });
  });
  Rows<TarnArena, UpbArena>(
      "tarn_arena_resize:append", {1, 8, 200}, [](auto &state, auto &arena, size_t step) {
        const size_t count = std::min<size_t>(kArenaBytes / 2 / step, 512);
        TimeRounds(state, count, [&arena, step, count] {
          char *text = static_cast<char *>(arena.Alloc(step));
          for (size_t size = step, end = step * count; size != end; size += step) {
            text = static_cast<char *>(arena.Resize(text, size, size + step));
            Touch(text + size);
          }
          arena.Reset();
        });
      });
}

// A whole request of so many pieces: with nothing configured, and on the caller's buffer.
template <typename Alloc>
void Serve(size_t pieces, Alloc alloc) {
  for (size_t i = 0; i < pieces; i++) Touch(alloc(16 + i % 8 * 16));
}

void RequestRows(const std::string &functions, bool on_buffer) {
  constexpr size_t kBuffer = 4096;
  const Parameters counts = {1, 20};
  alignas(16) static char buffer[kBuffer];
  Row(functions, counts, "tarn", [=](benchmark::State &state, size_t pieces) {
    tarn_arena_config config{};
    config.storage = on_buffer ? buffer : nullptr;
    config.storage_size = on_buffer ? kBuffer : 0;
    TimeRounds(state, 1, [&] {
      tarn_arena arena;
      tarn_arena_init(&arena, &config);
      Serve(pieces, [&](size_t size) { return tarn_arena_alloc(&arena, size); });
      tarn_arena_destroy(&arena);
    });
  });
  Row(functions, counts, "upb", [=](benchmark::State &state, size_t pieces) {
    TimeRounds(state, 1, [&] {
      upb_arena *arena =
          upb_arena_init(on_buffer ? buffer : nullptr, on_buffer ? kBuffer : 0, &upb_alloc_global);
      Serve(pieces, [&](size_t size) { return UpbAlloc(arena, size); });
      upb_arena_free(arena);
    });
  });
  Row(functions, counts, "pmr", [=](benchmark::State &state, size_t pieces) {
    using Resource = std::pmr::monotonic_buffer_resource;
    TimeRounds(state, 1, [&] {
      Resource resource = on_buffer ? Resource(buffer, kBuffer) : Resource();
      Serve(pieces, [&](size_t size) { return resource.allocate(size); });
    });
  });
  if (on_buffer) return;
  Row(functions, counts, "obstack", [](benchmark::State &state, size_t pieces) {
    TimeRounds(state, 1, [&] {
      obstack stack;
      obstack_specify_allocation(&stack, 0, 0, std::malloc, std::free);
      Serve(pieces, [&](size_t size) { return obstack_alloc(&stack, static_cast<int>(size)); });
      obstack_free(&stack, nullptr);
    });
  });
  Row(functions, counts, "apr", [](benchmark::State &state, size_t pieces) {
    const AprArena initialised;
    TimeRounds(state, 1, [&] {
      apr_pool_t *pool = nullptr;
      apr_pool_create(&pool, nullptr);
      Serve(pieces, [&](size_t size) { return apr_palloc(pool, size); });
      apr_pool_destroy(pool);
    });
  });
}

void Nothing(void *context) {
  Use(context);
}

apr_status_t NothingForApr(void *context) {
  Use(context);
  return APR_SUCCESS;
}

// An arena that is told no size, as with the default config.
struct UnsizedTarnArena : TarnArena {
  UnsizedTarnArena() : TarnArena(0) {}
};

void RegisterEndings() {
  RequestRows("tarn_arena_init+tarn_arena_destroy", false);
  RequestRows("tarn_arena_init+tarn_arena_destroy:buffer", true);
  AllArenas("tarn_arena_reset", {1}, [](auto &state, auto &arena, size_t) {
    TimeRounds(state, 1, [&] {
      Touch(arena.Alloc(32));
      arena.Reset();
    });
  });
  Rows<UnsizedTarnArena, AprArena>(
      "tarn_arena_reset:default", {1, 20, 1000}, [](auto &state, auto &arena, size_t pieces) {
        TimeRounds(state, 1, [&] {
          Serve(pieces, [&](size_t size) { return arena.Alloc(size); });
          arena.Reset();
        });
      });
  const char *marks = "tarn_arena_mark+tarn_arena_rewind";
  Rows<TarnArena>(marks, {1, 20}, [](auto &state, auto &arena, size_t pieces) {
    TimeRounds(state, 1, [&] {
      const tarn_mark mark = tarn_arena_mark(&arena.arena);
      Serve(pieces, [&](size_t size) { return arena.Alloc(size); });
      tarn_arena_rewind(&arena.arena, mark);
    });
  });
  Rows<ObstackArena>(marks, {1, 20}, [](auto &state, auto &arena, size_t pieces) {
    TimeRounds(state, 1, [&] {
      void *mark = arena.Alloc(0);
      Serve(pieces, [&](size_t size) { return arena.Alloc(size); });
      obstack_free(&arena.stack, mark);
    });
  });
  Rows<TarnArena>("tarn_arena_init_child", {20}, [](auto &state, auto &parent, size_t pieces) {
    TimeRounds(state, 1, [&] {
      tarn_arena child;
      tarn_arena_init_child(&child, &parent.arena, nullptr);
      Serve(pieces, [&](size_t size) { return tarn_arena_alloc(&child, size); });
      tarn_arena_destroy(&child);
    });
  });
  Rows<AprArena>("tarn_arena_init_child", {20}, [](auto &state, auto &parent, size_t pieces) {
    TimeRounds(state, 1, [&] {
      apr_pool_t *child = nullptr;
      apr_pool_create(&child, parent.pool);
      Serve(pieces, [&](size_t size) { return apr_palloc(child, size); });
      apr_pool_destroy(child);
    });
  });
  Row("tarn_arena_destroy_wiping", {4000, 1000000}, "tarn",
      [](benchmark::State &state, size_t size) {
        TimeRounds(state, 1, [&] {
          tarn_arena arena;
          tarn_arena_init(&arena, nullptr);
          Touch(tarn_arena_alloc(&arena, size));
          tarn_arena_destroy_wiping(&arena);
        });
      });
  Row("tarn_arena_destroy_wiping", {4000, 1000000}, "pmr",
      [](benchmark::State &state, size_t size) {
        TimeRounds(state, 1, [&] {
          std::pmr::monotonic_buffer_resource resource;
          explicit_bzero(Touch(resource.allocate(size)), size);
        });
      });
  const char *spares = "tarn_arena_reserve+tarn_arena_trim";
  Rows<TarnArena>(spares, {100000}, [](auto &state, auto &arena, size_t size) {
    TimeRounds(state, 1, [&] {
      tarn_arena_reserve(&arena.arena, size);
      tarn_arena_trim(&arena.arena);
    });
  });
  Rows<ObstackArena>(spares, {100000}, [](auto &state, auto &arena, size_t size) {
    TimeRounds(state, 1, [&] {
      obstack_make_room(&arena.stack, static_cast<int>(size));
      arena.Reset();
    });
  });
}

void RegisterCleanups() {
  const auto row = [](auto &state, auto &arena, size_t count, auto add) {
    TimeRounds(state, count, [&] {
      for (size_t i = 0; i < count; i++) add(i);
      arena.Reset();
    });
  };
  const char *add = "tarn_arena_add_cleanup";
  Rows<TarnArena>(add, {100}, [=](auto &state, auto &arena, size_t count) {
    row(state, arena, count,
        [&](size_t) { tarn_arena_add_cleanup(&arena.arena, Nothing, &arena); });
  });
  Rows<UpbArena>(add, {100}, [=](auto &state, auto &arena, size_t count) {
    row(state, arena, count, [&](size_t) { upb_arena_addcleanup(arena.arena, &arena, Nothing); });
  });
  Rows<AprArena>(add, {100}, [=](auto &state, auto &arena, size_t count) {
    row(state, arena, count, [&](size_t) {
      apr_pool_cleanup_register(arena.pool, &arena, NothingForApr, apr_pool_cleanup_null);
    });
  });
  const char *cancel = "tarn_arena_cancel_cleanup";
  Rows<TarnArena>(cancel, {100}, [=](auto &state, auto &arena, size_t count) {
    row(state, arena, count, [&](size_t) {
      tarn_arena_cancel_cleanup(&arena.arena,
                                tarn_arena_add_cleanup(&arena.arena, Nothing, &arena));
    });
  });
  Rows<AprArena>(cancel, {100}, [=](auto &state, auto &arena, size_t count) {
    row(state, arena, count, [&](size_t) {
      apr_pool_cleanup_register(arena.pool, &arena, NothingForApr, apr_pool_cleanup_null);
      apr_pool_cleanup_kill(arena.pool, &arena, NothingForApr);
    });
  });
}

extern "C" int _obstack_allocated_p(obstack *stack,
                                    void *pointer);  // NOLINT(bugprone-reserved-identifier)

// `ask(arena, first piece)`, when the arena has so many blocks.
template <typename Arena, typename Ask>
void QuestionRow(const std::string &function, Ask ask) {
  Rows<Arena>(function, {1, 100}, [ask](auto &state, auto &arena, size_t blocks) {
    void *first = arena.Alloc(100);
    for (size_t i = 1; i < blocks; i++) Touch(arena.Alloc(300000));
    TimeRounds(state, 1, [&] { Use(ask(arena, first)); });
  });
}

void RegisterQuestions() {
  QuestionRow<TarnArena>("tarn_arena_owns", [](auto &self, void *piece) {
    return tarn_arena_owns(&self.arena, piece);
  });
  QuestionRow<ObstackArena>("tarn_arena_owns", [](auto &self, void *piece) {
    return _obstack_allocated_p(&self.stack, piece);
  });
  QuestionRow<TarnArena>("tarn_arena_stats", [](auto &self, void *) {
    return tarn_arena_stats(&self.arena).bytes_held;
  });
  QuestionRow<ObstackArena>("tarn_arena_stats",
                            [](auto &self, void *) { return obstack_memory_used(&self.stack); });
  QuestionRow<TarnArena>("tarn_arena_available",
                         [](auto &self, void *) { return tarn_arena_available(&self.arena, 8); });
  QuestionRow<ObstackArena>("tarn_arena_available",
                            [](auto &self, void *) { return obstack_room(&self.stack); });
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterAllocations();
  RegisterCopies();
  RegisterEndings();
  RegisterCleanups();
  RegisterQuestions();
  return true;
}();

}  // namespace
}  // namespace bench
