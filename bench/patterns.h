// Six things that ordinary programs do with a pool. A pattern is a class with
//   Pattern(Pool &pool, size_t live);   size_t Run();
// It never holds more than `live` + kSlack objects, and puts them all when it ends. Run does one
// pass, and returns how many objects that got.
#ifndef TARN_BENCH_PATTERNS_H_
#define TARN_BENCH_PATTERNS_H_

#include <algorithm>
#include <map>
#include <unordered_map>

#include "bench/pool_workloads.h"

namespace bench {

constexpr size_t kSlack = 64;
constexpr size_t kPass = 200000;

// A pattern's live objects.
template <typename Pool>
class Holder {
 public:
  static constexpr size_t kSmallestObject = 1;
  Holder(Pool &pool, size_t live) : pool_(pool), objects_(Fill(pool, live)) {}
  ~Holder() { PutAll(pool_, objects_); }

 protected:
  Pool &pool_;
  std::vector<void *> objects_;
};

// Puts 1 to 16 objects chosen at random, then gets as many.
template <typename Pool>
class Bursts : public Holder<Pool> {
 public:
  Bursts(Pool &pool, size_t live) : Holder<Pool>(pool, live) {
    Random random;
    while (places_.size() < kPass) {
      const size_t end = places_.size() + 1 + random.Below(16);
      ends_.push_back(static_cast<uint32_t>(end));
      for (const auto first = static_cast<ptrdiff_t>(places_.size()); places_.size() < end;) {
        const auto place = static_cast<uint32_t>(random.Below(live));
        if (std::count(places_.begin() + first, places_.end(), place) == 0) {
          places_.push_back(place);
        }
      }
    }
  }

  [[gnu::noinline]] size_t Run() {
    Pool &pool = this->pool_;
    void **objects = this->objects_.data();
    const uint32_t *places = places_.data();
    size_t first = 0;
    for (const size_t end : ends_) {
      for (size_t i = first; i < end; i++) Give(pool, objects[places[i]]);
      for (size_t i = first; i < end; i++) objects[places[i]] = Touch(pool.Get());
      first = end;
    }
    return first;
  }

 private:
  std::vector<uint32_t> places_, ends_;
};

// First in, first out, served 10 to 50 at a time.
template <typename Pool>
class Queue : public Holder<Pool> {
 public:
  using Holder<Pool>::Holder;

  [[gnu::noinline]] size_t Run() {
    Pool &pool = this->pool_;
    void **ring = this->objects_.data();
    const size_t length = this->objects_.size();
    Random random;
    size_t done = 0;
    for (size_t head = 0; done < kPass;) {
      const size_t end = std::min(head + 10 + random.Below(41), length);
      for (size_t i = head; i < end; i++) Give(pool, ring[i]);
      for (size_t i = head; i < end; i++) ring[i] = Touch(pool.Get());
      done += end - head;
      head = end == length ? 0 : end;
    }
    return done;
  }
};

// Gets three objects and puts them in another order. One request in 64 leaves an object behind, in
// place of an earlier such one.
template <typename Pool>
class ShortRequests : public Holder<Pool> {
 public:
  using Holder<Pool>::Holder;

  [[gnu::noinline]] size_t Run() {
    Pool &pool = this->pool_;
    Random random;
    size_t done = 0;
    for (size_t request = 1; done < kPass; request++, done += 3) {
      void *first = Touch(pool.Get());
      void *second = Touch(pool.Get());
      void *third = Touch(pool.Get());
      if (request % 64 == 0) std::swap(second, this->objects_[random.Below(this->objects_.size())]);
      Give(pool, second);
      Give(pool, first);
      Give(pool, third);
    }
    return done;
  }
};

// Builds a binary tree, parents first, and frees it, children first.
template <typename Pool>
class Trees {
  struct Node {
    Node *left, *right;
  };

 public:
  static constexpr size_t kSmallestObject = sizeof(Node);
  Trees(Pool &pool, size_t live) : pool_(pool), nodes_(live) {}

  size_t Run() {
    size_t done = 0;
    for (; done < kPass; done += nodes_) Fell(pool_, Grow(pool_, nodes_));
    return done;
  }

 private:
  [[gnu::noinline]] static Node *Grow(Pool &pool, size_t nodes) {
    auto *node = static_cast<Node *>(pool.Get());
    const size_t left = nodes / 2;
    const size_t right = nodes - 1 - left;
    node->left = left != 0 ? Grow(pool, left) : nullptr;
    node->right = right != 0 ? Grow(pool, right) : nullptr;
    return node;
  }

  [[gnu::noinline]] static void Fell(Pool &pool, Node *node) {
    if (node->left != nullptr) Fell(pool, node->left);
    if (node->right != nullptr) Fell(pool, node->right);
    Give(pool, node);
  }

  Pool &pool_;
  size_t nodes_;
};

// A container's nodes come from the pool, and its arrays of pointers from the heap.
template <typename T, typename Pool>
struct NodeAllocator {
  using value_type = T;
  static constexpr size_t kLargestNode = 40;

  explicit NodeAllocator(Pool &source) : pool(&source) {}
  template <typename Other>
  explicit NodeAllocator(const NodeAllocator<Other, Pool> &other) : pool(other.pool) {}

  T *allocate(size_t count) {
    static_assert(sizeof(T) <= kLargestNode);
    if constexpr (std::is_pointer_v<T>) return std::allocator<T>().allocate(count);
    return static_cast<T *>(pool->Get());
  }

  void deallocate(T *memory, size_t count) {
    if constexpr (std::is_pointer_v<T>) return std::allocator<T>().deallocate(memory, count);
    pool->Put(memory);
  }

  bool operator==(const NodeAllocator &other) const { return pool == other.pool; }
  bool operator!=(const NodeAllocator &other) const { return pool != other.pool; }

  Pool *pool;
};

template <typename Pool>
using EntryAllocator = NodeAllocator<std::pair<const uint32_t, uint32_t>, Pool>;

// Fills a std::map in random order, and destroys it.
template <typename Pool>
class Maps {
 public:
  static constexpr size_t kSmallestObject = EntryAllocator<Pool>::kLargestNode;
  Maps(Pool &pool, size_t live) : allocator_(pool), entries_(live) {}

  [[gnu::noinline]] size_t Run() {
    Random random;
    size_t done = 0;
    for (; done < kPass / 8; done += entries_) {
      std::map<uint32_t, uint32_t, std::less<>, EntryAllocator<Pool>> map(allocator_);
      while (map.size() < entries_) map[static_cast<uint32_t>(random.Below(UINT32_MAX))] = 1;
    }
    return done;
  }

 private:
  EntryAllocator<Pool> allocator_;
  size_t entries_;
};

// Erases a random key from a std::unordered_map if it is there, and otherwise inserts it.
template <typename Pool>
class Hash {
 public:
  static constexpr size_t kSmallestObject = 16;
  Hash(Pool &pool, size_t live) : map_(live, EntryAllocator<Pool>(pool)), keys_(live) {}

  [[gnu::noinline]] size_t Run() {
    size_t done = 0;
    while (done < kPass / 4) {
      const auto [entry, inserted] = map_.try_emplace(static_cast<uint32_t>(random_.Below(keys_)));
      if (!inserted) map_.erase(entry);
      done += inserted;
    }
    return done;
  }

 private:
  std::unordered_map<uint32_t, uint32_t, std::hash<uint32_t>, std::equal_to<>, EntryAllocator<Pool>>
      map_;
  size_t keys_;
  Random random_;
};

// Gets all its objects, and puts them in the same order. It is not one of the six.
template <typename Pool>
class Waves {
 public:
  static constexpr size_t kSmallestObject = 1;
  Waves(Pool &pool, size_t live) : pool_(pool), objects_(live) {}

  [[gnu::noinline]] size_t Run() {
    Pool &pool = pool_;
    size_t done = 0;
    for (; done < kPass; done += objects_.size()) {
      for (void *&object : objects_) object = Touch(pool.Get());
      for (void *object : objects_) Give(pool, object);
    }
    return done;
  }

 private:
  Pool &pool_;
  std::vector<void *> objects_;
};

// Leaves the pool as one that has held `history` objects, and got all but a quarter back in random
// order. Returns that quarter.
template <typename Pool>
std::vector<void *> Age(Pool &pool, size_t history) {
  std::vector<void *> survivors = Fill(pool, history);
  Shuffle(survivors);
  for (; survivors.size() > history / 4; survivors.pop_back()) pool.Put(survivors.back());
  return survivors;
}

// Times a pattern's second pass.
struct Alone {
  static constexpr const char *kPrefix = "";
  static bool Runs(size_t /*live*/, size_t /*size*/, bool /*aged*/) { return true; }

  template <typename Pattern, typename Pool>
  static void Time(benchmark::State &state, Pool &pool, size_t live) {
    Pattern pattern(pool, live);
    pattern.Run();
    MeasureCounted(state, [&] { return pattern.Run(); });
  }
};

// The workload's name is "pattern:live:age", after the runner's prefix.
template <typename Runner, template <typename> class Pattern, typename Pool>
void RegisterPattern(const std::string &pattern, std::initializer_list<size_t> counts,
                     const std::string &contender) {
  for (const size_t live : counts) {
    for (const size_t history : {size_t{0}, 2 * live + 10000}) {
      const auto run = [=](benchmark::State &state, size_t size) {
        Pool pool(std::max(size, Pattern<Pool>::kSmallestObject), std::max(history, live + kSlack));
        const std::vector<void *> survivors = Age(pool, history);
        Runner::template Time<Pattern<Pool>>(state, pool, live);
        PutAll(pool, survivors);
      };
      const std::string workload = Runner::kPrefix + pattern + ":" + std::to_string(live) +
                                   (history != 0 ? ":aged" : ":fresh");
      for (const size_t size : {24U, 48U, 200U}) {
        if (Pool::Serves(size) && Runner::Runs(live, size, history != 0)) {
          Register(workload, size, contender, run);
        }
      }
    }
  }
}

template <typename Runner, typename Pool>
void RegisterPatterns(const std::string &contender) {
  RegisterPattern<Runner, Bursts, Pool>("bursts", {300, 4000, 50000}, contender);
  RegisterPattern<Runner, Queue, Pool>("queue", {100, 2000, 50000}, contender);
  RegisterPattern<Runner, Trees, Pool>("trees", {31, 2047, 131071}, contender);
  RegisterPattern<Runner, Maps, Pool>("maps", {20, 200, 2000}, contender);
  RegisterPattern<Runner, Hash, Pool>("hash", {200, 4000, 50000}, contender);
  RegisterPattern<Runner, ShortRequests, Pool>("requests", {10, 500, 20000}, contender);
  RegisterPattern<Runner, Waves, Pool>("waves", {20000}, contender);
}

}  // namespace bench

#endif  // TARN_BENCH_PATTERNS_H_
