#include "tarn/pools/internal/registry/registry.h"

#include <string.h>

#include "tarn/factory/internal/source.h"

enum { SMALLEST_REGISTRY = 8 };

// At least twice as many cells as positions.
static size_t cell_bits_for(size_t positions) {
  return tarn_impl_highest_bit(tarn_impl_power_of_two_above(positions)) + 1;
}

// There are at most about twice as many positions as once fitted in a block, so this cannot wrap.
static size_t registry_bytes(const tarn_impl_registry *registry, size_t direct, size_t moved) {
  const size_t positions = direct + moved;
  const size_t words =
      ((size_t)1 << cell_bits_for(positions)) + moved + 2 * TARN_IMPL_BITMAP_WORDS(positions);
  return positions * (sizeof(void *) + registry->note_bytes) + words * sizeof(size_t);
}

static size_t bytes_of_registry(const tarn_impl_registry *registry) {
  return registry->objects != NULL
             ? registry_bytes(registry, registry->direct, registry->idle.size - registry->direct)
             : 0;
}

static TARN_IMPL_NOINLINE size_t search_registry(const tarn_impl_registry *registry,
                                                 size_t *index) {
  size_t position = tarn_impl_min(*index, registry->direct);
  for (size_t end = registry->vacant.size; *index > registry->direct && position < end;) {
    const size_t middle = position + (end - position) / 2;
    if (tarn_impl_registry_index(registry, middle) < *index) {
      position = middle + 1;
    } else {
      end = middle;
    }
  }
  position += tarn_impl_bitmap_span(&registry->vacant, position, SIZE_MAX, true);
  if (position >= registry->vacant.size) return TARN_IMPL_NOWHERE;
  *index = tarn_impl_registry_index(registry, position) + 1;
  return position;
}

size_t tarn_impl_registry_next_slowly(const tarn_impl_registry *registry, size_t *index) {
  const size_t size = registry->vacant.size;
  if (size != registry->direct || size > TARN_IMPL_WORD_BITS) {
    return search_registry(registry, index);
  }
  // Most registries are small: nothing has been moved, and one word says what is vacant.
  const size_t filled = *index < size ? ~registry->vacant.words[0] >> *index : 0;
  if (filled == 0) return TARN_IMPL_NOWHERE;
  const size_t position = *index + tarn_impl_lowest_bit(filled);
  if (position >= size) return TARN_IMPL_NOWHERE;
  *index = position + 1;
  return position;
}

size_t tarn_impl_registry_new_index(const tarn_impl_registry *registry) {
  const tarn_impl_bitmap *vacant = &registry->vacant;
  const size_t end = vacant->count != 0 ? tarn_impl_bitmap_lowest(vacant) : vacant->size;
  size_t index = tarn_impl_min(end, registry->direct);
  while (index < end && tarn_impl_registry_index(registry, index) == index) index++;
  return index;
}

static inline void enter_object(tarn_impl_registry *registry, size_t position, size_t cell,
                                void *object) {
  TARN_IMPL_ASSERT(registry->cells != NULL && registry->cells[cell] == 0);
  tarn_impl_bitmap_clear(&registry->vacant, position);
  registry->cells[cell] = position + 1;
  registry->objects[position] = object;
}

// How many objects have an index of `direct` or more, the idle ones aside unless `with_idle`.
static size_t count_beyond(const tarn_impl_registry *registry, size_t direct, bool with_idle) {
  size_t count = 0;
  for (size_t position;
       (position = tarn_impl_registry_next(registry, &direct)) != TARN_IMPL_NOWHERE;) {
    count += with_idle || !tarn_impl_bitmap_test(&registry->idle, position);
  }
  return count;
}

// The registry is whole whenever the policy is called, since that may look at the pool, or fork.
static void replace_registry(tarn_impl_registry *registry, tarn_impl_source *source,
                             const tarn_impl_registry *replacement) {
  void *block = registry->objects;
  const size_t bytes = bytes_of_registry(registry);
  *registry = *replacement;
  if (block != NULL) tarn_impl_source_free(source, block, bytes);
}

static tarn_status rebuild_registry(tarn_impl_registry *registry, tarn_impl_source *source,
                                    size_t direct) {
  const size_t moved = count_beyond(registry, direct, true);
  const size_t positions = direct + moved;
  void *block = NULL;
  const tarn_status status =
      tarn_impl_source_alloc(source, registry_bytes(registry, direct, moved), &block);
  if (status != TARN_OK) return status;
  const size_t note = registry->note_bytes;
  tarn_impl_registry built = {.objects = block,
                              .cell_bits = cell_bits_for(positions),
                              .direct = direct,
                              .note_bytes = note};
  for (size_t i = 0; i < positions; i++) built.objects[i] = NULL;
  built.cells =
      memset(built.objects + positions, 0, (tarn_impl_registry_mask(&built) + 1) * sizeof(size_t));
  built.indices = built.cells + tarn_impl_registry_mask(&built) + 1;
  built.idle = tarn_impl_bitmap_on(built.indices + moved, positions);
  built.vacant =
      tarn_impl_bitmap_on(built.idle.words + TARN_IMPL_BITMAP_WORDS(positions), positions);
  built.notes = (unsigned char *)(built.vacant.words + TARN_IMPL_BITMAP_WORDS(positions));
  tarn_impl_bitmap_open(&built.idle, positions);
  tarn_impl_bitmap_open(&built.vacant, positions);
  tarn_impl_bitmap_set_range(&built.vacant, 0, positions);
  size_t done = 0;
  for (size_t after = 0, from;
       (from = tarn_impl_registry_next(registry, &after)) != TARN_IMPL_NOWHERE;) {
    size_t to = after - 1;
    if (to >= direct) {
      built.indices[done] = to;
      to = direct + done++;
    }
    void *object = registry->objects[from];
    enter_object(&built, to, tarn_impl_registry_cell(&built, object), object);
    // Either way the size is a constant, which spares a call.
    if (note == 1) {
      built.notes[to] = registry->notes[from];
    } else {
      memcpy(built.notes + to * sizeof(void *), registry->notes + from * sizeof(void *),
             sizeof(void *));
    }
    if (tarn_impl_bitmap_test(&registry->idle, from)) tarn_impl_bitmap_set(&built.idle, to);
  }
  // Objects may have been removed while the policy ran. Their positions are vacant, but in order.
  for (; done < moved; done++) {
    built.indices[done] = tarn_impl_registry_index(&built, direct + done - 1) + 1;
  }
  replace_registry(registry, source, &built);
  return TARN_OK;
}

static size_t direct_for(size_t count) {
  return tarn_impl_power_of_two_above(tarn_impl_max(count, SMALLEST_REGISTRY));
}

tarn_status tarn_impl_registry_add(tarn_impl_registry *registry, tarn_impl_source *source,
                                   void *object, size_t *position) {
  size_t cell = 0;
  if (registry->cells != NULL) {
    cell = tarn_impl_registry_cell(registry, object);
    if (registry->cells[cell] != 0) return TARN_CALLBACK_FAILED;
  }
  const size_t index = *position = tarn_impl_registry_new_index(registry);
  if (index >= registry->direct) {
    const tarn_status status = rebuild_registry(registry, source, direct_for(index + 1));
    if (status != TARN_OK) return status;
    cell = tarn_impl_registry_cell(registry, object);
  }
  enter_object(registry, index, cell, object);
  return TARN_OK;
}

void tarn_impl_registry_remove(tarn_impl_registry *registry, size_t position) {
  // Later cells of the cluster move back into the hole, unless that would put one before its home.
  const size_t mask = tarn_impl_registry_mask(registry);
  size_t hole = tarn_impl_registry_cell(registry, registry->objects[position]);
  for (size_t cell = (hole + 1) & mask; registry->cells[cell] != 0; cell = (cell + 1) & mask) {
    const size_t home =
        tarn_impl_registry_home(registry, registry->objects[registry->cells[cell] - 1]);
    if (((cell - home) & mask) >= ((cell - hole) & mask)) {
      registry->cells[hole] = registry->cells[cell];
      hole = cell;
    }
  }
  registry->cells[hole] = 0;
  registry->objects[position] = NULL;
  if (tarn_impl_bitmap_test(&registry->idle, position)) {
    tarn_impl_bitmap_clear(&registry->idle, position);
  }
  tarn_impl_bitmap_set(&registry->vacant, position);
}

size_t tarn_impl_registry_saving(const tarn_impl_registry *registry) {
  const size_t count = tarn_impl_registry_count(registry) - registry->idle.count;
  if (count != 0 && direct_for(count) > registry->idle.size / 2) return 0;
  const size_t held = bytes_of_registry(registry);
  if (count == 0) return held;
  const size_t needed =
      registry_bytes(registry, direct_for(count), count_beyond(registry, direct_for(count), false));
  return needed <= held / 2 ? held - needed : 0;
}

void tarn_impl_registry_shrink(tarn_impl_registry *registry, tarn_impl_source *source) {
  const size_t count = tarn_impl_registry_count(registry);
  if (count == 0) {
    replace_registry(registry, source, &(tarn_impl_registry){.note_bytes = registry->note_bytes});
  } else if (tarn_impl_registry_saving(registry) != 0) {
    (void)rebuild_registry(registry, source, direct_for(count));
  }
}

bool tarn_impl_registry_is_valid(const tarn_impl_registry *registry) {
  const size_t opened = registry->vacant.opened;
  if (registry->idle.opened != opened || !tarn_impl_bitmap_is_valid(&registry->idle) ||
      !tarn_impl_bitmap_is_valid(&registry->vacant)) {
    return false;
  }
  size_t filled = 0;
  for (size_t cell = 0; registry->cells != NULL && cell <= tarn_impl_registry_mask(registry);
       cell++) {
    if (registry->cells[cell] > opened) return false;
    filled += registry->cells[cell] != 0;
  }
  if (filled != tarn_impl_registry_count(registry)) return false;
  for (size_t i = 0; i < opened; i++) {
    if (i != 0 &&
        tarn_impl_registry_index(registry, i) <= tarn_impl_registry_index(registry, i - 1)) {
      return false;
    }
    if (tarn_impl_bitmap_test(&registry->vacant, i)) {
      if (registry->objects[i] != NULL || tarn_impl_bitmap_test(&registry->idle, i)) return false;
    } else if (tarn_impl_registry_find(registry, registry->objects[i]) != i) {
      return false;
    }
  }
  return true;
}
