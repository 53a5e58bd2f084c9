// Two workloads that follow a pool through its whole life, growth included. Contenders are as in
// pool_workloads.h.
#ifndef TARN_BENCH_LONG_WORKLOADS_H_
#define TARN_BENCH_LONG_WORKLOADS_H_

#include <algorithm>

#include "bench/pool_workloads.h"

namespace bench {

// A list of nodes, each of which also points to one of the few before it.
template <typename Pool>
class Graph {
 public:
  explicit Graph(Pool &pool) : pool_(pool) {}

  // Returns how many nodes it added.
  [[gnu::noinline]] size_t GrowTo(size_t count) {
    const size_t before = nodes_.size();
    while (nodes_.size() < count) nodes_.push_back(Link(pool_.Get(), nodes_.size()));
    return count - before;
  }

  // Puts nodes chosen at random.
  [[gnu::noinline]] void ShrinkTo(size_t count) {
    for (; nodes_.size() > count; nodes_.pop_back()) {
      std::swap(nodes_[random_.Below(nodes_.size())], nodes_.back());
      pool_.Put(nodes_.back());
    }
    for (size_t i = 0; i < count; i++) Link(nodes_[i], i);
  }

  [[nodiscard, gnu::noinline]] size_t Weigh() const {
    size_t sum = 0;
    for (const Node *node = nodes_.back(); node != nullptr; node = node->previous) {
      sum += node->near->weight;
    }
    return sum;
  }

 private:
  struct Node {
    Node *previous, *near;
    size_t weight;
  };

  Node *Link(void *memory, size_t index) {
    auto *node = static_cast<Node *>(memory);
    *node = {nullptr, node, 1};
    if (index != 0) {
      node->previous = nodes_[index - 1];
      node->near = nodes_[index - 1 - random_.Below(std::min<size_t>(index, 32))];
    }
    return node;
  }

  Pool &pool_;
  std::vector<Node *> nodes_;
  Random random_;
};

// Builds a large graph, walks it and drops nine tenths of it, four times over.
template <typename Pool>
void Phases(benchmark::State &state, size_t size) {
  constexpr size_t kNodes = 200000;
  Pool pool(size, kNodes);
  Graph<Pool> graph(pool);
  MeasureCounted(state, [&] {
    size_t built = 0;
    for (int round = 0; round < 4; round++) {
      built += graph.GrowTo(kNodes);
      Require(graph.Weigh() == kNodes, "the walk saw every node");
      graph.ShrinkTo(kNodes / 10);
    }
    return built;
  });
  graph.ShrinkTo(0);
}

// Times each call on its own, while a new pool fills, empties in random order, and fills again. A
// get includes the first write, since some contenders take their page faults there.
template <typename Pool>
void Latency(benchmark::State &state, size_t size) {
  Pool pool(size, kLive);
  std::vector<void *> objects(kLive);
  std::vector<float> gets(2 * kLive);
  std::vector<float> puts(2 * kLive);
  Measure(state, 2 * kLive, [&] {
    for (const size_t first : {size_t{0}, kLive}) {
      for (size_t i = 0; i < kLive; i++) {
        gets[first + i] = Nanoseconds([&] { objects[i] = Touch(pool.Get()); });
      }
      Shuffle(objects);
      for (size_t i = 0; i < kLive; i++) {
        puts[first + i] = Nanoseconds([&pool, object = objects[i]] { pool.Put(object); });
      }
    }
  });
  CountTail(state, "get", gets);
  CountTail(state, "put", puts);
}

}  // namespace bench

#endif  // TARN_BENCH_LONG_WORKLOADS_H_
