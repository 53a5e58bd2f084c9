#include "tarn/pools/internal/roster/roster.h"

#include <string.h>

#include "tarn/factory/internal/source.h"

enum { SMALLEST_ROSTER = 8 };

// `room` is a power of two whose half fitted in a block, so this cannot wrap.
static size_t roster_bytes(size_t room) {
  return room * (sizeof(void *) + 2 * sizeof(size_t) + 1) +
         2 * TARN_IMPL_BITMAP_WORDS(room) * sizeof(size_t);
}

static size_t cell_mask(const tarn_impl_roster *roster) {
  return 2 * roster->idle.size - 1;
}

static size_t home_cell(const tarn_impl_roster *roster, const void *object) {
  // Objects often lie a fixed stride apart, and some strides make one multiplication cluster.
  const size_t mixed = tarn_impl_hash((size_t)(uintptr_t)object, TARN_IMPL_WORD_BITS);
  return tarn_impl_hash(mixed ^ (mixed >> (TARN_IMPL_WORD_BITS / 2)),
                        tarn_impl_lowest_bit(roster->idle.size) + 1);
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
  // An empty cell holds 0, which wraps to TARN_IMPL_NO_INDEX.
  return roster->cells == NULL ? TARN_IMPL_NO_INDEX : roster->cells[find_cell(roster, object)] - 1;
}

size_t tarn_impl_roster_new_index(const tarn_impl_roster *roster) {
  const tarn_impl_bitmap *vacant = &roster->vacant;
  return vacant->count != 0 ? tarn_impl_bitmap_lowest(vacant) : vacant->opened;
}

static size_t enter_object(tarn_impl_roster *roster, void *object) {
  const size_t index = tarn_impl_roster_new_index(roster);
  if (roster->vacant.count != 0) {
    tarn_impl_bitmap_clear(&roster->vacant, index);
  } else {
    tarn_impl_bitmap_open(&roster->vacant, 1);
    tarn_impl_bitmap_open(&roster->idle, 1);
  }
  roster->cells[find_cell(roster, object)] = index + 1;
  roster->objects[index] = object;
  roster->used[index] = false;
  return index;
}

// The roster is full, so entering its objects in order gives each the same index again.
static tarn_status double_roster(tarn_impl_roster *roster, tarn_impl_source *source) {
  const size_t room = tarn_impl_max(2 * roster->idle.size, SMALLEST_ROSTER);
  void *block = NULL;
  const tarn_status status = tarn_impl_source_alloc(source, roster_bytes(room), &block);
  if (status != TARN_OK) return status;
  tarn_impl_roster larger = {.objects = block};
  larger.cells = memset(larger.objects + room, 0, 2 * room * sizeof(size_t));
  larger.idle = tarn_impl_bitmap_on(larger.cells + 2 * room, room);
  larger.vacant = tarn_impl_bitmap_on(larger.idle.words + TARN_IMPL_BITMAP_WORDS(room), room);
  larger.used = (unsigned char *)(larger.vacant.words + TARN_IMPL_BITMAP_WORDS(room));
  for (size_t i = 0; i < roster->idle.size; i++) {
    larger.used[enter_object(&larger, roster->objects[i])] = roster->used[i];
    if (tarn_impl_bitmap_test(&roster->idle, i)) tarn_impl_bitmap_set(&larger.idle, i);
  }
  tarn_impl_roster_free(roster, source);
  *roster = larger;
  return TARN_OK;
}

tarn_status tarn_impl_roster_add(tarn_impl_roster *roster, tarn_impl_source *source, void *object) {
  if (tarn_impl_roster_count(roster) == roster->idle.size) {
    const tarn_status status = double_roster(roster, source);
    if (status != TARN_OK) return status;
  }
  (void)enter_object(roster, object);
  return TARN_OK;
}

void tarn_impl_roster_remove(tarn_impl_roster *roster, size_t index) {
  // Later cells of the cluster move back into the hole, unless that would put one before its home.
  const size_t mask = cell_mask(roster);
  size_t hole = find_cell(roster, roster->objects[index]);
  for (size_t cell = (hole + 1) & mask; roster->cells[cell] != 0; cell = (cell + 1) & mask) {
    const size_t home = home_cell(roster, roster->objects[roster->cells[cell] - 1]);
    if (((cell - home) & mask) >= ((cell - hole) & mask)) {
      roster->cells[hole] = roster->cells[cell];
      hole = cell;
    }
  }
  roster->cells[hole] = 0;
  roster->objects[index] = NULL;
  if (tarn_impl_bitmap_test(&roster->idle, index)) tarn_impl_bitmap_clear(&roster->idle, index);
  tarn_impl_bitmap_set(&roster->vacant, index);
}

void tarn_impl_roster_free(tarn_impl_roster *roster, tarn_impl_source *source) {
  if (roster->objects != NULL) {
    tarn_impl_source_free(source, roster->objects, roster_bytes(roster->idle.size));
  }
  *roster = (tarn_impl_roster){0};
}

bool tarn_impl_roster_is_sound(const tarn_impl_roster *roster) {
  const size_t opened = roster->vacant.opened;
  if (roster->idle.opened != opened || !tarn_impl_bitmap_is_sound(&roster->idle) ||
      !tarn_impl_bitmap_is_sound(&roster->vacant)) {
    return false;
  }
  size_t filled = 0;
  for (size_t cell = 0; cell < 2 * roster->idle.size; cell++) {
    if (roster->cells[cell] > opened) return false;
    filled += roster->cells[cell] != 0;
  }
  if (filled != tarn_impl_roster_count(roster)) return false;
  for (size_t i = 0; i < opened; i++) {
    if (tarn_impl_bitmap_test(&roster->vacant, i)) {
      if (roster->objects[i] != NULL || tarn_impl_bitmap_test(&roster->idle, i)) return false;
    } else if (tarn_impl_roster_find(roster, roster->objects[i]) != i) {
      return false;
    }
  }
  return true;
}
