// Two whole programs: parsing JSON with jansson, and compressing small messages with zlib.
#include <jansson.h>
#include <zlib.h>

#include <cstdlib>
#include <vector>

#include "bench/document.h"
#include "bench/harness.h"
#include "tarn/arena/arena.h"
#include "tarn/pools/recycling.h"

namespace bench {
namespace {

// Parses the document a few times, and has `dispose` free each tree. The cost is per byte.
template <typename Dispose>
void Parse(benchmark::State &state, json_malloc_t allocate, json_free_t release, Dispose dispose) {
  constexpr size_t kRounds = 4;
  const std::string &text = Document();
  json_set_alloc_funcs(allocate, release);
  const auto parse = [&] {
    json_t *tree = json_loadb(text.data(), text.size(), 0, nullptr);
    Require(json_array_size(json_object_get(tree, "639-3")) > 7000, "the document parses");
    dispose(tree);
  };
  parse();
  Measure(state, kRounds * text.size(), [&] {
    for (size_t i = 0; i < kRounds; i++) parse();
  });
}

void ParseOnArena(benchmark::State &state, size_t /*unused*/) {
  static tarn_arena arena;
  tarn_arena_init(&arena, nullptr);
  Parse(
      state, [](size_t size) { return tarn_arena_alloc(&arena, size); }, [](void * /*piece*/) {},
      [](json_t * /*tree*/) { tarn_arena_reset(&arena); });
  tarn_arena_destroy(&arena);
}

void ParseOnGlibc(benchmark::State &state, size_t /*unused*/) {
  Parse(state, std::malloc, std::free, json_decref);
}

void ParseOnMimalloc(benchmark::State &state, size_t /*unused*/) {
  Parse(state, Load<void *(size_t)>(kMimallocFile, "mi_malloc"),
        Load<void(void *)>(kMimallocFile, "mi_free"), json_decref);
}

void *CreateStream(void * /*context*/) {
  auto *stream = new z_stream{};
  Require(deflateInit(stream, Z_DEFAULT_COMPRESSION) == Z_OK, "zlib starts");
  return stream;
}

void DestroyStream(void * /*context*/, void *stream) {
  deflateEnd(static_cast<z_stream *>(stream));
  delete static_cast<z_stream *>(stream);
}

// Compresses slices of the document, each as a message of its own. The cost is per message.
template <typename Get, typename Put>
void Compress(benchmark::State &state, size_t length, Get get, Put put) {
  constexpr size_t kMessages = 2000;
  std::vector<Bytef> input(Document().begin(), Document().end());
  std::vector<Bytef> output(compressBound(length));
  Measure(state, kMessages, [&] {
    for (size_t i = 0; i < kMessages; i++) {
      auto *stream = static_cast<z_stream *>(get());
      stream->next_in = &input[i * length];
      stream->avail_in = static_cast<uInt>(length);
      stream->next_out = output.data();
      stream->avail_out = static_cast<uInt>(output.size());
      if (deflate(stream, Z_FINISH) != Z_STREAM_END) Require(false, "the message compresses");
      put(stream);
    }
  });
}

void CompressFresh(benchmark::State &state, size_t length) {
  Compress(
      state, length, [] { return CreateStream(nullptr); },
      [](void *stream) { DestroyStream(nullptr, stream); });
}

void CompressRecycled(benchmark::State &state, size_t length) {
  tarn_recycling_config config{};
  config.create = CreateStream;
  config.recycle = [](void * /*context*/, void *stream) {
    return deflateReset(static_cast<z_stream *>(stream)) == Z_OK;
  };
  config.destroy = DestroyStream;
  tarn_recycling pool;
  tarn_recycling_init(&pool, &config);
  Compress(
      state, length, [&] { return tarn_recycling_get(&pool); },
      [&](void *stream) { tarn_recycling_put(&pool, stream); });
  tarn_recycling_destroy(&pool);
}

[[maybe_unused]] const bool kRegistered = [] {
  Register("json", 0, "tarn_arena", ParseOnArena);
  Register("json", 0, "glibc", ParseOnGlibc);
  Register("json", 0, "mimalloc", ParseOnMimalloc);
  Register("zlib", 200, "tarn_recycling", CompressRecycled);
  Register("zlib", 200, "fresh_stream", CompressFresh);
  return true;
}();

}  // namespace
}  // namespace bench
