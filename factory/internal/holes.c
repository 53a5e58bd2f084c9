// The addresses in use are divided equally among some trees, so that most regions have only a few
// holes in each. Each is a priority search tree. No hole is larger than its parent, and the bits of
// its end, from the highest down, say in which subtree it lies. So it needs no balancing, is no
// deeper than an end has bits, and a search for a size stops where the holes get too small.
//
// A node lies at its hole's end, where taking a block from the front leaves it in place, and out of
// the way of a small overrun.
#include "tarn/factory/internal/holes.h"

#include <string.h>

#include "tarn/internal/assertion.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/sizes.h"

// A copy of a node that has been verified.
typedef struct hole_node {
  uint32_t end, size, child[2];
} hole_node;

// The words of a node as it is stored.
enum { NODE_SIZE, NODE_LOWER, NODE_UPPER, NODE_SEAL, NODE_WORDS };
enum { NODE_BYTES = NODE_WORDS * sizeof(uint32_t) };

// The factor is odd, so a change to any one word changes the seal.
TARN_IMPL_ALWAYS_INLINE static inline uint32_t seal_of(const hole_node *node) {
  const uint32_t factor = UINT32_C(0x9E3779B1);
  return (((node->end * factor + node->size) * factor + node->child[0]) * factor + node->child[1]) *
         factor;
}

TARN_IMPL_ALWAYS_INLINE static inline char *place_of(const tarn_impl_holes *holes, uint32_t end) {
  return TARN_IMPL_ALIGNED(
      holes->start + ((size_t)end << tarn_impl_holes_grain_bits(holes)) - NODE_BYTES, NODE_BYTES);
}

// Words are copied, since the storage may be an array of another type.
TARN_IMPL_ALWAYS_INLINE static inline uint32_t load_word(const char *place, size_t index) {
  uint32_t word = 0;
  TARN_IMPL_COPY(&word, place + index * sizeof word, sizeof word);
  return word;
}

TARN_IMPL_ALWAYS_INLINE static inline void store_word(char *place, size_t index, uint32_t word) {
  TARN_IMPL_COPY(place + index * sizeof word, &word, sizeof word);
}

static inline uint32_t note_damage(tarn_impl_holes *holes) {
  holes->damaged = true;
  return 0;
}

TARN_IMPL_ALWAYS_INLINE static inline uint32_t read_node(tarn_impl_holes *holes, uint32_t end,
                                                         hole_node *node) {
  const char *place = place_of(holes, end);
  const hole_node read = {end,
                          load_word(place, NODE_SIZE),
                          {load_word(place, NODE_LOWER), load_word(place, NODE_UPPER)}};
  *node = read;
  return TARN_IMPL_LIKELY(load_word(place, NODE_SEAL) == seal_of(&read)) ? read.size
                                                                         : note_damage(holes);
}

// Free space is poisoned.
static TARN_IMPL_COLD uint32_t read_watched_node(tarn_impl_holes *holes, uint32_t end,
                                                 hole_node *node) {
  tarn_impl_watch_trust(place_of(holes, end), NODE_BYTES);
  const uint32_t size = read_node(holes, end, node);
  tarn_impl_watch_poison(place_of(holes, end), NODE_BYTES);
  return size;
}

// Returns the node's size; or 0, and `node` is of no use, if it is damaged.
static inline uint32_t load_existing(tarn_impl_holes *holes, uint32_t end, hole_node *node) {
  if (TARN_IMPL_UNLIKELY(end > holes->grains)) return note_damage(holes);
  return TARN_IMPL_CHECKERS && TARN_IMPL_UNLIKELY(holes->watched)
             ? read_watched_node(holes, end, node)
             : read_node(holes, end, node);
}

// The same, and 0 for an end of 0.
TARN_IMPL_ALWAYS_INLINE static inline uint32_t load_node(tarn_impl_holes *holes, uint32_t end,
                                                         hole_node *node) {
  return end != 0 ? load_existing(holes, end, node) : 0;
}

static inline void store_node(const tarn_impl_holes *holes, const hole_node *node) {
  const hole_node written = *node;
  char *place = place_of(holes, written.end);
  if (TARN_IMPL_CHECKERS && holes->watched) tarn_impl_watch_trust(place, NODE_BYTES);
  store_word(place, NODE_SIZE, written.size);
  store_word(place, NODE_LOWER, written.child[0]);
  store_word(place, NODE_UPPER, written.child[1]);
  store_word(place, NODE_SEAL, seal_of(&written));
  if (TARN_IMPL_CHECKERS && holes->watched) tarn_impl_watch_poison(place, NODE_BYTES);
}

// One tree from two whose ends differ in the highest bit that matters: the larger root comes on
// top.
static tarn_impl_hole join_trees(tarn_impl_holes *holes, uint32_t lower, uint32_t upper) {
  hole_node roots[2];
  const uint32_t lower_size = load_node(holes, lower, &roots[0]);
  const uint32_t upper_size = load_node(holes, upper, &roots[1]);
  if ((lower_size | upper_size) == 0) return (tarn_impl_hole){0, 0};
  const bool side = upper_size > lower_size;
  hole_node *risen = &roots[side];
  risen->child[side] = (risen->child[0] | risen->child[1]) != 0
                           ? join_trees(holes, risen->child[0], risen->child[1]).end
                           : 0;
  risen->child[!side] = side ? lower : upper;
  store_node(holes, risen);
  return (tarn_impl_hole){risen->end, risen->size};
}

// A step on the way down a tree. `link` leads from `parent`, or else is the tree's root, to a
// subtree that branches on `bit`.
typedef struct hole_path {
  hole_node parent;
  uint32_t *link;
  uint32_t bit;
  size_t tree;
} hole_path;

static void relink(tarn_impl_holes *holes, hole_path *path, tarn_impl_hole hole) {
  const bool changes = *path->link != hole.end;
  *path->link = hole.end;
  if (path->link == &holes->roots[path->tree]) {
    holes->largest[path->tree] = hole.size;
  } else if (changes) {
    store_node(holes, &path->parent);
  }
}

TARN_IMPL_ALWAYS_INLINE static inline void step_down(hole_path *path, const hole_node *node,
                                                     uint32_t end) {
  path->parent = *node;
  path->link = &path->parent.child[(end & path->bit) != 0];
  path->bit >>= 1;
}

// Follows the bits of `end` until it comes to that hole, or to one of under `size` grains. Leaves
// that in `node`, and returns its size; or 0 if there is none.
static inline uint32_t descend(tarn_impl_holes *holes, hole_path *path, uint32_t end, uint32_t size,
                               hole_node *node) {
  uint32_t found = 0;
  while ((found = load_node(holes, *path->link, node)) >= size && node->end != end) {
    step_down(path, node, end);
  }
  return found;
}

// The new hole takes the place of the first smaller one, which moves down in the same way.
static void insert_hole(tarn_impl_holes *holes, hole_path *path, tarn_impl_hole hole) {
  for (bool displaces = true; displaces;) {
    hole_node node;
    const uint32_t smaller = descend(holes, path, hole.end, hole.size, &node);
    displaces = smaller != 0;
    const tarn_impl_hole displaced = {*path->link, smaller};
    relink(holes, path, hole);
    if (!displaces) node.child[0] = node.child[1] = 0;
    node.end = hole.end;
    node.size = hole.size;
    store_node(holes, &node);
    step_down(path, &node, displaced.end);
    hole = displaced;
  }
}

// Doubles the ends that the trees can hold, by joining them in pairs.
static void widen_trees(tarn_impl_holes *holes) {
  for (size_t i = 0; i < TARN_IMPL_HOLE_TREES; i++) {
    tarn_impl_hole root = {0, 0};
    if (i < TARN_IMPL_HOLE_TREES / 2) {
      root = join_trees(holes, holes->roots[2 * i], holes->roots[2 * i + 1]);
    }
    holes->roots[i] = root.end;
    holes->largest[i] = root.size;
  }
}

// Widens the trees as far as it takes. With no holes that costs nothing, so it then leaves room for
// the region's use to grow.
static TARN_IMPL_COLD void cover_grains(tarn_impl_holes *holes) {
  const bool empty = tarn_impl_holes_largest(holes) == 0;
  const uint32_t end = holes->grains + (empty ? holes->grains / 4 : 0);
  for (; end >> holes->tree_bits >= TARN_IMPL_HOLE_TREES; holes->tree_bits++) {
    if (!empty) widen_trees(holes);
  }
}

static uint32_t root_bit(const tarn_impl_holes *holes) {
  return (UINT32_C(1) << holes->tree_bits) / 2;
}

// Takes the hole out of its tree, unless it may keep its place with the new size. True if it has.
// Otherwise `path` is at or above its new place.
static bool resize_or_remove(tarn_impl_holes *holes, hole_path *path, tarn_impl_hole hole,
                             uint32_t old_size) {
  hole_node node;
  const bool grows = hole.size > old_size;
  if (descend(holes, path, hole.end, grows ? hole.size : old_size, &node) == 0) return false;
  hole_path down;
  if (node.end != hole.end) {
    // It is going to rise, so it leaves the tree farther down than it will enter.
    down.bit = path->bit;
    down.tree = path->tree;
    step_down(path = &down, &node, hole.end);
    if (descend(holes, path, hole.end, 1, &node) == 0) return false;
  } else if (grows || (hole.size != 0 && (node.child[0] | node.child[1]) == 0)) {
    node.size = hole.size;
    store_node(holes, &node);
    relink(holes, path, hole);
    return true;
  }
  const bool is_leaf = (node.child[0] | node.child[1]) == 0;
  relink(holes, path,
         is_leaf ? (tarn_impl_hole){0, 0} : join_trees(holes, node.child[0], node.child[1]));
  return false;
}

void tarn_impl_holes_set(tarn_impl_holes *holes, uint32_t end, uint32_t old_size,
                         uint32_t new_size) {
  TARN_IMPL_ASSERT(end != 0 && end < holes->grains && old_size <= end && new_size <= end);
  if (holes->grains >> holes->tree_bits >= TARN_IMPL_HOLE_TREES) cover_grains(holes);
  const tarn_impl_hole hole = {end, new_size};
  hole_path path;
  path.tree = end >> holes->tree_bits;
  path.link = &holes->roots[path.tree];
  path.bit = root_bit(holes);
  if (old_size != 0 && resize_or_remove(holes, &path, hole, old_size)) return;
  if (new_size != 0) insert_hole(holes, &path, hole);
}

// The lowest of `best` and the holes of at least `size` in the tree at `at`.
static tarn_impl_hole lowest_hole(tarn_impl_holes *holes, uint32_t at, uint32_t size,
                                  tarn_impl_hole best) {
  // Each end in a lower subtree is below each in the upper one.
  for (uint32_t upper = 0; (at | upper) != 0;) {
    hole_node node;
    // `size` is not 0. Put this way, a compiler too sees that the node has been read.
    if (load_node(holes, at, &node) > size - 1) {
      if (at - 1 < best.end - 1) best = (tarn_impl_hole){at, node.size};
      at = node.child[0];
      upper = node.child[1];
    } else {
      at = upper;
      upper = 0;
    }
  }
  return best;
}

// The same in the first tree, from `tree` on, that has any.
static inline tarn_impl_hole lowest_from(tarn_impl_holes *holes, size_t tree, uint32_t size) {
  const tarn_impl_hole none = {0, 0};
  const size_t trees = tarn_impl_min((holes->grains >> holes->tree_bits) + 1, TARN_IMPL_HOLE_TREES);
  while (tree < trees && holes->largest[tree] < size) tree++;
  return tree < trees ? lowest_hole(holes, holes->roots[tree], size, none) : none;
}

tarn_impl_hole tarn_impl_holes_first_fit(tarn_impl_holes *holes, uint32_t size) {
  return lowest_from(holes, 0, size);
}

tarn_impl_hole tarn_impl_holes_around(tarn_impl_holes *holes, uint32_t grain, uint32_t *before) {
  const size_t tree = grain >> holes->tree_bits;
  tarn_impl_hole after = {0, 0};
  uint32_t passed = 0;  // The last subtree of higher ends that the way has passed.
  *before = 0;
  if (tree >= TARN_IMPL_HOLE_TREES) return after;
  hole_node node;
  for (uint32_t at = holes->roots[tree], bit = root_bit(holes); load_node(holes, at, &node) != 0;
       bit >>= 1) {
    if (at == grain) *before = node.size;
    if (at > grain && at - 1 < after.end - 1) after = (tarn_impl_hole){at, node.size};
    const bool upwards = (grain & bit) != 0;
    if (!upwards && node.child[1] != 0) passed = node.child[1];
    at = node.child[upwards];
  }
  if (passed != 0) after = lowest_hole(holes, passed, 1, after);
  return after.end != 0 ? after : lowest_from(holes, tree + 1, 1);
}

uint32_t tarn_impl_holes_largest(const tarn_impl_holes *holes) {
  uint32_t largest = 0;
  for (size_t tree = 0; tree < TARN_IMPL_HOLE_TREES; tree++) {
    if (holes->largest[tree] > largest) largest = holes->largest[tree];
  }
  return largest;
}

// Counts a tree whose ends lie in the `span` grains from `least`, and whose holes are at most
// `most` long. The span halves at each level, so even a tree with a loop has an end.
static size_t count_nodes(tarn_impl_holes *holes, uint32_t at, uint32_t least, uint32_t span,
                          uint32_t most) {
  hole_node node;
  if (load_node(holes, at, &node) == 0) return 0;
  if (at - least >= span || node.size > most) holes->damaged = true;
  if (holes->damaged) return 0;
  return 1 + count_nodes(holes, node.child[0], least, span / 2, node.size) +
         count_nodes(holes, node.child[1], least + span / 2, span / 2, node.size);
}

size_t tarn_impl_holes_verify(tarn_impl_holes *holes) {
  const uint32_t span = UINT32_C(1) << holes->tree_bits;
  size_t left = 0;
  for (uint32_t tree = 0; tree < TARN_IMPL_HOLE_TREES; tree++) {
    hole_node root;
    if (load_node(holes, holes->roots[tree], &root) != holes->largest[tree]) holes->damaged = true;
    left += count_nodes(holes, holes->roots[tree], tree * span, span, UINT32_MAX);
  }
  size_t total = 0;
  uint32_t before = 0;
  for (tarn_impl_hole hole = {0, 0}; left != 0 && !holes->damaged; left--) {
    const uint32_t last = hole.end;
    hole = tarn_impl_holes_around(holes, last, &before);
    const uint32_t least = last != 0 ? last + 1 : 0;
    if (hole.end < least + hole.size || hole.size == 0 || hole.end >= holes->grains) {
      holes->damaged = true;
    }
    total += hole.size;
  }
  return total;
}
