// Uses every kind of pool, and aborts. First it writes commands for gdb to one file, and to another
// what they must print: pools COMMANDS ANSWERS
#include <cstdio>
#include <cstdlib>
#include <string>
#include <thread>
#include <vector>

#include "tarn/compat/owners.hpp"
#include "tarn/pools/handles.h"

constexpr size_t kSize = 24;

tarn_arena arena;
tarn_composite composite;
tarn_fixed fixed, tight;
tarn_handles handles;
tarn_heap heap;
tarn_lending lending;
tarn_recycling recycling;
tarn_shared shared;
tarn_slab slab, destroyed;
tarn::slab *owner;

namespace {

FILE *commands, *answers;
char foreign[kSize];

// A pool as gdb is told of it, and as it answers.
struct Subject {
  const char *expression;
  std::string title;

  void Prints(const std::string &live, const tarn_stats &stats) const {
    std::fprintf(commands, "output %s\necho \\n\n", expression);
    std::fprintf(answers, "%s: %s, bytes_held = %zu\n", title.c_str(), live.c_str(),
                 stats.bytes_held);
  }

  void Has(const void *object, const std::string &state, size_t offset = 0) const {
    const void *address = static_cast<const char *>(object) + offset;
    std::fprintf(commands, "tarn-address %s %p\n", expression, address);
    std::fprintf(answers, "%p is %s %s %s", address, state.c_str(),
                 state == "foreign" ? "to" : "in", title.c_str());
    if (offset != 0) std::fprintf(answers, ", at offset %zu of the object at %p", offset, object);
    std::fputc('\n', answers);
  }
};

std::string Figures(size_t live, size_t bytes) {
  return "live = " + std::to_string(live) +
         (bytes != 0 ? ", live_bytes = " + std::to_string(bytes) : "");
}

// Puts more objects than a stack holds, and gets some again: so that there are slots in every
// state. `size` is 0 if the pool does not know it. Returns how many objects stay live.
template <typename Get, typename Put>
size_t Exercise(const Subject &subject, size_t size, Get get, Put put) {
  std::vector<void *> objects(600);
  std::vector<bool> live(objects.size(), true);
  for (void *&object : objects) object = get();
  for (size_t i = 0; i < objects.size(); i++) {
    live[i] = i % 3 == 0;
    if (!live[i]) put(objects[i]);
  }
  for (int again = 0; again < 10; again++) {
    const void *object = get();
    for (size_t i = 0; i < objects.size(); i++) live[i] = live[i] || objects[i] == object;
  }
  for (size_t i = 0; i < objects.size(); i += i < 560 ? 7 : 1) {
    subject.Has(objects[i], live[i] ? "live" : "free");
  }
  if (size != 0) subject.Has(objects[0], "live", size - 1);
  subject.Has(foreign, "foreign");
  subject.Has(&objects, "foreign");
  return objects.size() / 3 + 10;
}

#define EXERCISE(kind, pool, name, size, ...)                                    \
  do {                                                                           \
    const Subject subject{#pool, #kind " \"" name "\""};                         \
    const size_t live = Exercise(                                                \
        subject, size, [] { return tarn_##kind##_get(&(pool), ##__VA_ARGS__); }, \
        [](void *object) { tarn_##kind##_put(&(pool), object); });               \
    subject.Prints(Figures(live, live *(size)), tarn_##kind##_stats(&(pool)));   \
  } while (false)

void UseSlots() {
  tarn_slab_config config{};
  config.size = kSize;
  tarn_slab_init(&destroyed, &config);
  tarn_slab_destroy(&destroyed);
  config.name = "100%s";
  tarn_slab_init(&slab, &config);
  EXERCISE(slab, slab, "100%s", kSize);
  config.name = "nodes";
  owner = new tarn::slab(config);
  EXERCISE(slab, *owner, "nodes", kSize);

  // Another thread puts, so objects lie in its outbox too.
  tarn_shared_init(&shared, &config);
  const Subject subject{"shared", "shared \"nodes\""};
  size_t puts = 0;
  const size_t live = Exercise(
      subject, kSize, [] { return tarn_shared_get(&shared); },
      [&](void *object) {
        const auto put = [=] { tarn_shared_put(&shared, object); };
        puts++ % 20 == 0 ? std::thread(put).join() : put();
      });
  subject.Prints(Figures(live, live * kSize), tarn_shared_stats(&shared));

  tarn_fixed_config bounded{};
  bounded.size = kSize;
  bounded.capacity = 600;
  tarn_fixed_init(&fixed, &bounded);
  EXERCISE(fixed, fixed, "fixed", kSize);
  static char storage[600 * kSize + 200];  // With no room for marks.
  bounded.storage = storage;
  bounded.storage_size = sizeof storage;
  if (tarn_fixed_init(&tight, &bounded) != TARN_OK) std::exit(1);
  EXERCISE(fixed, tight, "fixed", kSize);

  const tarn_component component{kSize, 0};
  tarn_composite_config parts{};
  parts.components = &component;
  parts.component_count = 1;
  tarn_composite_init(&composite, &parts);
  EXERCISE(composite, composite, "composite", kSize);
}

void UseHandles() {
  const Subject subject{"handles", "handles \"handles\""};
  tarn_handles_config config{};
  config.size = kSize;
  tarn_handles_init(&handles, &config);
  const size_t live = Exercise(
      subject, kSize, [] { return tarn_handles_at(&handles, tarn_handles_get(&handles)); },
      [](void *object) { tarn_handles_put(&handles, tarn_handles_of(&handles, object)); });
  subject.Prints(Figures(live, live * kSize), tarn_handles_stats(&handles));
}

void UseObjectsMadeElsewhere() {
  tarn_recycling_config recycled{};
  tarn_lending_config lent{};
  recycled.create = lent.create = [](void * /*context*/) { return std::malloc(1); };
  lent.max = 600;
  tarn_recycling_init(&recycling, &recycled);
  tarn_lending_init(&lending, &lent);
  EXERCISE(recycling, recycling, "recycling", 0);
  EXERCISE(lending, lending, "lending", 0, 0);
}

void UseHeap() {
  const Subject subject{"heap", "heap \"heap\""};
  tarn_heap_init(&heap, nullptr);
  const size_t live = Exercise(
      subject, 32, [] { return tarn_heap_alloc(&heap, 32); },
      [](void *piece) { tarn_heap_put(&heap, piece); });
  const void *medium = tarn_heap_alloc(&heap, 5000);
  const void *large = tarn_heap_alloc(&heap, 300000);
  void *kept = tarn_heap_alloc(&heap, 200000);
  tarn_heap_put(&heap, kept);
  subject.Has(medium, "live", 4999);
  subject.Has(large, "live", 299999);
  subject.Has(kept, "free");
  const size_t bytes = tarn_heap_size_of(&heap, medium) + tarn_heap_size_of(&heap, large);
  subject.Prints(Figures(live + 2, 32 * live + bytes), tarn_heap_stats(&heap));
}

void UseArena() {
  const Subject subject{"arena", "arena \"arena\""};
  tarn_arena_init(&arena, nullptr);
  const size_t sizes[] = {10, 3000, 3000, 500000, 10};
  for (const size_t size : sizes) subject.Has(tarn_arena_alloc(&arena, size), "live");
  const tarn_mark mark = tarn_arena_mark(&arena);
  for (const size_t size : sizes) subject.Has(tarn_arena_alloc(&arena, size), "free");
  tarn_arena_rewind(&arena, mark);
  subject.Has(foreign, "foreign");
  const tarn_stats stats = tarn_arena_stats(&arena);
  subject.Prints("live_bytes = " + std::to_string(stats.live), stats);
}

}  // namespace

int main(int argc, char **argv) {  // NOLINT(bugprone-exception-escape): that would fail the test.
  if (argc != 3) return 2;
  commands = std::fopen(argv[1], "w");
  answers = std::fopen(argv[2], "w");
  if (commands == nullptr || answers == nullptr) return 2;
  UseSlots();
  UseHandles();
  UseObjectsMadeElsewhere();
  UseHeap();
  UseArena();
  if (std::fclose(commands) != 0 || std::fclose(answers) != 0) return 2;
  std::abort();
}
