// The tree is a treap, ordered by address and balanced by a hash of it. Each node knows the largest
// hole beneath it, which leads a search to the lowest that fits. A node lies at its hole's end,
// where taking a block from the front leaves it in place, and out of the way of a small overrun.
#include "tarn/factory/internal/holes.h"

#include <string.h>

#include "tarn/internal/checkers/watch.h"

// The last four fields fill the hole's last 16 bytes. `size` lies before them unless it is 1, which
// the seal's low bit says.
typedef struct hole_node {
  uint32_t size;
  uint32_t child[2], largest, seal;
} hole_node;

enum { SHORT_NODE = sizeof(hole_node) - sizeof(uint32_t) };

static uint32_t scramble(uint32_t value) {
  value *= UINT32_C(0x9E3779B1);
  value ^= value >> 15;
  value *= UINT32_C(0x85EBCA6B);
  return value ^ (value >> 13);
}

static uint32_t seal_of(const hole_node *node, uint32_t end) {
  const uint32_t sum = end * UINT32_C(0x2C1B3C6D) + node->size * UINT32_C(0x297A2D39) +
                       node->child[0] * UINT32_C(0x9E3779B1) +
                       node->child[1] * UINT32_C(0x85EBCA6B) + node->largest * UINT32_C(0xC2B2AE35);
  return (scramble(~sum) & ~UINT32_C(1)) | (node->size == 1);
}

// Copies the last `bytes` of a node, since the storage may be an array of another type, and is
// poisoned while free.
static void copy_node(const tarn_impl_holes *holes, uint32_t end, hole_node *node, size_t bytes,
                      bool writing) {
  char *stored = holes->start + ((size_t)end << holes->grain_bits) - bytes;
  char *own = (char *)(node + 1) - bytes;
  if (TARN_IMPL_CHECKERS && holes->watched) tarn_impl_watch_trust(stored, bytes);
  // A word at a time, so that firmware needs no memcpy.
  for (size_t at = 0; at < bytes; at += sizeof(uint32_t)) {
    TARN_IMPL_COPY(TARN_IMPL_ALIGNED((writing ? stored : own) + at, sizeof(uint32_t)),
                   TARN_IMPL_ALIGNED((writing ? own : stored) + at, sizeof(uint32_t)),
                   sizeof(uint32_t));
  }
  if (TARN_IMPL_CHECKERS && holes->watched) tarn_impl_watch_poison(stored, bytes);
}

// All zeros for 0, and for a node that is damaged.
static hole_node read_node(tarn_impl_holes *holes, uint32_t end) {
  hole_node node = {.size = 1};
  if (end != 0 && end <= holes->grains) {
    copy_node(holes, end, &node, SHORT_NODE, false);
    if (node.seal % 2 == 0 && end > 1) copy_node(holes, end, &node, sizeof node, false);
    if (node.seal == seal_of(&node, end)) return node;
  }
  if (end != 0) holes->damaged = true;
  return (hole_node){0};
}

static uint32_t largest_beneath(tarn_impl_holes *holes, const hole_node *node) {
  uint32_t largest = node->size;
  for (int side = 0; side < 2; side++) {
    const uint32_t below = read_node(holes, node->child[side]).largest;
    if (below > largest) largest = below;
  }
  return largest;
}

static uint32_t write_node(tarn_impl_holes *holes, uint32_t end, hole_node *node) {
  node->largest = largest_beneath(holes, node);
  node->seal = seal_of(node, end);
  copy_node(holes, end, node, node->size == 1 ? SHORT_NODE : sizeof *node, true);
  return end;
}

// One tree from two, all of whose holes are in this order.
static uint32_t join_trees(tarn_impl_holes *holes, uint32_t lower, uint32_t upper) {
  if (lower == 0 || upper == 0) return lower | upper;
  const bool lower_on_top = scramble(lower) > scramble(upper);
  const uint32_t top = lower_on_top ? lower : upper;
  hole_node node = read_node(holes, top);
  if (node.size == 0) return lower_on_top ? upper : lower;
  uint32_t *inner = &node.child[lower_on_top];
  *inner = lower_on_top ? join_trees(holes, *inner, upper) : join_trees(holes, lower, *inner);
  return write_node(holes, top, &node);
}

// Returns the new root of the tree at `at`.
static uint32_t set_in_tree(tarn_impl_holes *holes, uint32_t at, uint32_t end, uint32_t size) {
  hole_node node = read_node(holes, at);
  if (node.size == 0 || at == end) {
    node.size = size;
    return size != 0 ? write_node(holes, end, &node)
                     : join_trees(holes, node.child[0], node.child[1]);
  }
  const bool side = end > at;
  const uint32_t child = node.child[side] = set_in_tree(holes, node.child[side], end, size);
  if (child != end || scramble(child) < scramble(at)) return write_node(holes, at, &node);
  hole_node risen = read_node(holes, child);
  node.child[side] = risen.child[!side];
  risen.child[!side] = write_node(holes, at, &node);
  return write_node(holes, child, &risen);
}

void tarn_impl_holes_set(tarn_impl_holes *holes, uint32_t end, uint32_t size) {
  holes->root = set_in_tree(holes, holes->root, end, size);
}

static tarn_impl_span find_in_tree(tarn_impl_holes *holes, uint32_t at, uint32_t grain,
                                   uint32_t size) {
  for (hole_node node; (node = read_node(holes, at)).largest >= size; at = node.child[1]) {
    if (at <= grain) continue;
    const tarn_impl_span lower = find_in_tree(holes, node.child[0], grain, size);
    if (lower.end != 0) return lower;
    if (node.size >= size) return (tarn_impl_span){at - node.size, at};
  }
  return (tarn_impl_span){0, 0};
}

tarn_impl_span tarn_impl_holes_find(tarn_impl_holes *holes, uint32_t grain, uint32_t size) {
  return find_in_tree(holes, holes->root, grain, size);
}

// `*least` is the first grain at which the next hole may start. A child ranks below its parent, so
// even a tree with a loop has an end.
static size_t verify_tree(tarn_impl_holes *holes, uint32_t at, uint32_t *least) {
  const hole_node node = read_node(holes, at);
  for (int side = 0; side < 2; side++) {
    if (node.child[side] != 0 && scramble(node.child[side]) >= scramble(at)) holes->damaged = true;
  }
  if (at == 0 || holes->damaged) return 0;
  const size_t lower = verify_tree(holes, node.child[0], least);
  if (node.size > at || at - node.size < *least || node.largest != largest_beneath(holes, &node)) {
    holes->damaged = true;
  }
  *least = at + 1;
  return lower + node.size + verify_tree(holes, node.child[1], least);
}

size_t tarn_impl_holes_verify(tarn_impl_holes *holes) {
  uint32_t least = 0;
  return verify_tree(holes, holes->root, &least);
}
