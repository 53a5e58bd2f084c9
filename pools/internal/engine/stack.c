#include "tarn/pools/internal/engine/stack.h"

#include "tarn/factory/internal/source.h"

static bool take_cells(const tarn_impl_set *set, size_t depth, void **cells) {
  tarn_impl_store *store = set->store;
  return depth == 0 || tarn_impl_source_alloc_within(&store->source, store->limit,
                                                     depth * sizeof(void *), cells) == TARN_OK;
}

// `block` is NULL for a depth of 0.
static void replace_stack(tarn_impl_set *set, void *block, size_t depth) {
  const size_t old_bytes = tarn_impl_stack_bytes(set);
  void *old = set->front.stack_block;
  tarn_impl_stack_move(&set->slots, block, depth);
  set->front.stack_block = block;
  if (old != NULL) tarn_impl_source_free(&set->store->source, old, old_bytes);
}

// A live object's mark may name a cell that is about to go.
static void make_shallower(tarn_impl_set *set, void *block, size_t depth) {
  for (tarn_impl_header *header = set->store->directory.oldest;
       set->slots.capacity != 0 && header != NULL; header = header->newer) {
    if (header->set == set) tarn_impl_set_bypass(header);
  }
  replace_stack(set, block, depth);
}

size_t tarn_impl_stack_first_bytes(const tarn_impl_set *set, size_t room) {
  // One more, for alignment.
  return set->deepest != 0 ? (tarn_impl_min(room, set->deepest) + 1) * sizeof(void *) : 0;
}

void tarn_impl_stack_start(tarn_impl_header *first) {
  tarn_impl_set *set = first->set;
  const size_t bytes = tarn_impl_stack_first_bytes(set, first->slab.free.size);
  TARN_IMPL_ASSERT(set->slots.full == 0);
  if (bytes == 0) return;
  char *start = (char *)first + first->bytes - bytes;
  tarn_impl_stack_move(&set->slots, (void *)(start + tarn_impl_padding(start, sizeof(void *))),
                       bytes / sizeof(void *) - 1);
}

void tarn_impl_stack_evict(const tarn_impl_header *header) {
  tarn_impl_set *set = header->set;
  if (set->slots.full != 0 && set->front.stack_block == NULL &&
      tarn_impl_distance(header, set->slots.stack) <= header->bytes) {
    make_shallower(set, NULL, 0);
  }
}

void tarn_impl_stack_grow(tarn_impl_set *set) {
  if (set->deepest == 0) return;
  const size_t now = tarn_impl_stack_depth(&set->slots);
  const size_t depth = tarn_impl_min(set->slots.capacity, set->deepest);
  const tarn_impl_directory *directory = &set->store->directory;
  // It must not stay in a slab that may go while others remain.
  const bool exposed =
      set->front.stack_block == NULL && directory->tally.slabs > 1 && !directory->oldest->permanent;
  const bool outgrown = depth > now && depth >= tarn_impl_min(2 * now, set->deepest);
  void *cells = NULL;
  if ((outgrown || (exposed && depth >= now)) && take_cells(set, depth, &cells)) {
    replace_stack(set, cells, depth);
  }
}

size_t tarn_impl_stack_saving(const tarn_impl_set *set, size_t kept) {
  return tarn_impl_shrinkage(tarn_impl_stack_bytes(set) / sizeof(void *), kept) * sizeof(void *);
}

void tarn_impl_stack_shrink(tarn_impl_set *set) {
  const size_t depth = set->slots.capacity;
  void *cells = NULL;
  if (tarn_impl_stack_saving(set, depth) == 0 || !take_cells(set, depth, &cells)) return;
  // The policy may have put an object.
  if (set->slots.top == 0) {
    make_shallower(set, cells, depth);
  } else {
    tarn_impl_source_free(&set->store->source, cells, depth * sizeof(void *));
  }
}

void tarn_impl_stack_free(tarn_impl_set *set) {
  if (set->slots.full == 0) return;
  set->slots.top = 0;
  replace_stack(set, NULL, 0);
}
