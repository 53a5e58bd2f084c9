#include "tarn/pools/internal/roster/roster.h"

#include <string.h>

#include "tarn/factory/internal/source.h"

enum { SMALLEST_ROSTER = 8 };

// At least twice as many cells as positions.
static size_t cell_bits_for(size_t positions) {
  return tarn_impl_highest_bit(tarn_impl_power_of_two_above(positions)) + 1;
}

// There are at most about twice as many positions as once fitted in a block, so this cannot wrap.
static size_t roster_bytes(const tarn_impl_roster *roster, size_t direct, size_t moved) {
  const size_t positions = direct + moved;
  const size_t words =
      ((size_t)1 << cell_bits_for(positions)) + moved + 2 * TARN_IMPL_BITMAP_WORDS(positions);
  return positions * (sizeof(void *) + roster->note_bytes) + words * sizeof(size_t);
}

static size_t bytes_of_roster(const tarn_impl_roster *roster) {
  return roster->objects != NULL
             ? roster_bytes(roster, roster->direct, roster->idle.size - roster->direct)
             : 0;
}

static size_t cell_mask(const tarn_impl_roster *roster) {
  return ((size_t)1 << roster->cell_bits) - 1;
}

static size_t home_cell(const tarn_impl_roster *roster, const void *object) {
  // Objects often lie a fixed stride apart, and some strides make one multiplication cluster.
  const size_t mixed = tarn_impl_hash((size_t)(uintptr_t)object, TARN_IMPL_WORD_BITS);
  return tarn_impl_hash(mixed ^ (mixed >> (TARN_IMPL_WORD_BITS / 2)), roster->cell_bits);
}

// The cell that holds the object, or the empty one where it would go.
static size_t find_cell(const tarn_impl_roster *roster, const void *object) {
  size_t cell = home_cell(roster, object);
  while (roster->cells[cell] != 0 && roster->objects[roster->cells[cell] - 1] != object) {
    cell = (cell + 1) & cell_mask(roster);
  }
  return cell;
}

size_t tarn_impl_roster_find(const tarn_impl_roster *roster, const void *object) {
  // An empty cell holds 0, which wraps to TARN_IMPL_NOWHERE.
  return roster->cells == NULL ? TARN_IMPL_NOWHERE : roster->cells[find_cell(roster, object)] - 1;
}

size_t tarn_impl_roster_index(const tarn_impl_roster *roster, size_t position) {
  return position < roster->direct ? position : roster->indices[position - roster->direct];
}

size_t tarn_impl_roster_next(const tarn_impl_roster *roster, size_t *index) {
  size_t position = tarn_impl_min(*index, roster->direct);
  for (size_t end = roster->vacant.size; *index > roster->direct && position < end;) {
    const size_t middle = position + (end - position) / 2;
    if (tarn_impl_roster_index(roster, middle) < *index) {
      position = middle + 1;
    } else {
      end = middle;
    }
  }
  position += tarn_impl_bitmap_span(&roster->vacant, position, SIZE_MAX, true);
  if (position >= roster->vacant.size) return TARN_IMPL_NOWHERE;
  *index = tarn_impl_roster_index(roster, position) + 1;
  return position;
}

size_t tarn_impl_roster_new_index(const tarn_impl_roster *roster) {
  const tarn_impl_bitmap *vacant = &roster->vacant;
  const size_t end = vacant->count != 0 ? tarn_impl_bitmap_lowest(vacant) : vacant->size;
  size_t index = tarn_impl_min(end, roster->direct);
  while (index < end && tarn_impl_roster_index(roster, index) == index) index++;
  return index;
}

static void enter_object(tarn_impl_roster *roster, size_t position, void *object) {
  tarn_impl_bitmap_clear(&roster->vacant, position);
  roster->cells[find_cell(roster, object)] = position + 1;
  roster->objects[position] = object;
  memset(roster->notes + position * roster->note_bytes, 0, roster->note_bytes);
}

// How many objects have an index of `direct` or more, the idle ones aside unless `with_idle`.
static size_t count_beyond(const tarn_impl_roster *roster, size_t direct, bool with_idle) {
  size_t count = 0;
  for (size_t position; (position = tarn_impl_roster_next(roster, &direct)) != TARN_IMPL_NOWHERE;) {
    count += with_idle || !tarn_impl_bitmap_test(&roster->idle, position);
  }
  return count;
}

static void free_roster(tarn_impl_roster *roster, tarn_impl_source *source) {
  if (roster->objects != NULL) {
    tarn_impl_source_free(source, roster->objects, bytes_of_roster(roster));
  }
  *roster = (tarn_impl_roster){.note_bytes = roster->note_bytes};
}

static tarn_status rebuild_roster(tarn_impl_roster *roster, tarn_impl_source *source,
                                  size_t direct) {
  const size_t moved = count_beyond(roster, direct, true);
  const size_t positions = direct + moved;
  void *block = NULL;
  const tarn_status status =
      tarn_impl_source_alloc(source, roster_bytes(roster, direct, moved), &block);
  if (status != TARN_OK) return status;
  const size_t note = roster->note_bytes;
  tarn_impl_roster built = {.objects = block,
                            .cell_bits = cell_bits_for(positions),
                            .direct = direct,
                            .note_bytes = note};
  for (size_t i = 0; i < positions; i++) built.objects[i] = NULL;
  built.cells = memset(built.objects + positions, 0, (cell_mask(&built) + 1) * sizeof(size_t));
  built.indices = built.cells + cell_mask(&built) + 1;
  built.idle = tarn_impl_bitmap_on(built.indices + moved, positions);
  built.vacant =
      tarn_impl_bitmap_on(built.idle.words + TARN_IMPL_BITMAP_WORDS(positions), positions);
  built.notes = (unsigned char *)(built.vacant.words + TARN_IMPL_BITMAP_WORDS(positions));
  tarn_impl_bitmap_open(&built.idle, positions);
  tarn_impl_bitmap_open(&built.vacant, positions);
  tarn_impl_bitmap_set_range(&built.vacant, 0, positions);
  for (size_t after = 0, done = 0, from;
       (from = tarn_impl_roster_next(roster, &after)) != TARN_IMPL_NOWHERE;) {
    size_t to = after - 1;
    if (to >= direct) {
      built.indices[done] = to;
      to = direct + done++;
    }
    enter_object(&built, to, roster->objects[from]);
    memcpy(built.notes + to * note, roster->notes + from * note, note);
    if (tarn_impl_bitmap_test(&roster->idle, from)) tarn_impl_bitmap_set(&built.idle, to);
  }
  free_roster(roster, source);
  *roster = built;
  return TARN_OK;
}

static size_t direct_for(size_t count) {
  return tarn_impl_power_of_two_above(tarn_impl_max(count, SMALLEST_ROSTER));
}

tarn_status tarn_impl_roster_add(tarn_impl_roster *roster, tarn_impl_source *source, void *object) {
  const size_t index = tarn_impl_roster_new_index(roster);
  const tarn_status status =
      index < roster->direct ? TARN_OK : rebuild_roster(roster, source, direct_for(index + 1));
  if (status == TARN_OK) enter_object(roster, index, object);
  return status;
}

void tarn_impl_roster_remove(tarn_impl_roster *roster, size_t position) {
  // Later cells of the cluster move back into the hole, unless that would put one before its home.
  const size_t mask = cell_mask(roster);
  size_t hole = find_cell(roster, roster->objects[position]);
  for (size_t cell = (hole + 1) & mask; roster->cells[cell] != 0; cell = (cell + 1) & mask) {
    const size_t home = home_cell(roster, roster->objects[roster->cells[cell] - 1]);
    if (((cell - home) & mask) >= ((cell - hole) & mask)) {
      roster->cells[hole] = roster->cells[cell];
      hole = cell;
    }
  }
  roster->cells[hole] = 0;
  roster->objects[position] = NULL;
  if (tarn_impl_bitmap_test(&roster->idle, position)) {
    tarn_impl_bitmap_clear(&roster->idle, position);
  }
  tarn_impl_bitmap_set(&roster->vacant, position);
}

size_t tarn_impl_roster_saving(const tarn_impl_roster *roster) {
  const size_t held = bytes_of_roster(roster);
  const size_t count = tarn_impl_roster_count(roster) - roster->idle.count;
  if (count == 0) return held;
  const size_t needed =
      roster_bytes(roster, direct_for(count), count_beyond(roster, direct_for(count), false));
  return needed <= held / 2 ? held - needed : 0;
}

void tarn_impl_roster_shrink(tarn_impl_roster *roster, tarn_impl_source *source) {
  const size_t count = tarn_impl_roster_count(roster);
  if (count == 0) {
    free_roster(roster, source);
  } else if (tarn_impl_roster_saving(roster) != 0) {
    (void)rebuild_roster(roster, source, direct_for(count));
  }
}

bool tarn_impl_roster_is_sound(const tarn_impl_roster *roster) {
  const size_t opened = roster->vacant.opened;
  if (roster->idle.opened != opened || !tarn_impl_bitmap_is_sound(&roster->idle) ||
      !tarn_impl_bitmap_is_sound(&roster->vacant)) {
    return false;
  }
  size_t filled = 0;
  for (size_t cell = 0; roster->cells != NULL && cell <= cell_mask(roster); cell++) {
    if (roster->cells[cell] > opened) return false;
    filled += roster->cells[cell] != 0;
  }
  if (filled != tarn_impl_roster_count(roster)) return false;
  for (size_t i = 0; i < opened; i++) {
    if (i != 0 && tarn_impl_roster_index(roster, i) <= tarn_impl_roster_index(roster, i - 1)) {
      return false;
    }
    if (tarn_impl_bitmap_test(&roster->vacant, i)) {
      if (roster->objects[i] != NULL || tarn_impl_bitmap_test(&roster->idle, i)) return false;
    } else if (tarn_impl_roster_find(roster, roster->objects[i]) != i) {
      return false;
    }
  }
  return true;
}
