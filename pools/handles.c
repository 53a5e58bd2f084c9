// The objects lie in an ordinary growing pool. The table leads from a handle to its object, and a
// note beside each slot leads back to the entry.
#include "tarn/pools/handles.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/draw.h"
#include "tarn/pools/internal/engine/growing.h"
#include "tarn/pools/internal/engine/lookup.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/watched.h"

enum { FIRST_HANDLES = 8 };

static tarn_status report_on_handles(const tarn_handles *pool, tarn_status status) {
  return tarn_impl_slots_report(&pool->impl.set.slots, status, NULL);
}

static uint32_t *entry_note(const tarn_handles *pool, tarn_impl_slot slot) {
  uint32_t *notes = tarn_impl_slab_notes(slot.slab, pool->impl.set.note_bytes);
  TARN_IMPL_ASSERT(tarn_impl_padding(notes, sizeof *notes) == 0);
  return notes + slot.index;
}

// To shrink is to call the policy, which may throw or look a handle up. So it must not happen
// between the put of a slot and that of its handle. The set is the pool's first member.
static void postpone_shrinking(tarn_impl_set *set) {
  ((tarn_handles *)set)->impl_shrink_waits = true;
}

static void shrink_if_postponed(tarn_handles *pool) {
  if (TARN_IMPL_LIKELY(!pool->impl_shrink_waits)) return;
  pool->impl_shrink_waits = false;
  pool->impl_shrink(&pool->impl.set);
}

static void let_handles_shrink(tarn_handles *pool) {
  tarn_impl_growing_let_shrink(&pool->impl);
  pool->impl_supplier = *pool->impl.store.supplier;
  pool->impl_shrink = pool->impl_supplier.shrink;
  if (pool->impl_shrink == NULL) return;
  pool->impl_supplier.shrink = postpone_shrinking;
  pool->impl.store.supplier = &pool->impl_supplier;
}

// A block that the table has yet to move to.
typedef struct next_entries {
  tarn_impl_source *source;
  void *block;
  size_t bytes;
} next_entries;

static void abandon_entries(void *context) {
  const next_entries *next = context;
  tarn_impl_source_free(next->source, next->block, next->bytes);
}

// Makes room for `count` more handles, which the table lacks, and for their objects: for both or
// for neither. The table takes `wanted` entries if it can, and otherwise fewer.
static tarn_status grow_handles(tarn_handles *pool, size_t count, size_t wanted,
                                tarn_impl_reason reason) {
  tarn_impl_handle_table *table = &pool->impl_table;
  tarn_impl_store *store = &pool->impl.store;
  tarn_impl_slots *slots = &pool->impl.set.slots;
  const size_t live = tarn_impl_slots_live(slots);
  TARN_IMPL_ASSERT(count > tarn_impl_handle_room(table));
  if (!store->source.record.impl_open) return TARN_IMPL_BAD(POOL);
  if (store->max != SIZE_MAX && count > store->max - live) return TARN_FULL;
  if (count > TARN_IMPL_SIZE_LIMIT) return TARN_TOO_LARGE;

  const size_t least = table->retired + live + count;
  size_t size = table->retired + tarn_impl_min(tarn_impl_max(wanted, live + count), store->max);
  next_entries next = {&store->source, NULL, 0};
  for (;; size = least + (size - least) / 2) {
    next.bytes = tarn_impl_handle_table_bytes(size);
    const tarn_status status = tarn_impl_source_alloc(next.source, next.bytes, &next.block);
    if (status == TARN_OK) break;
    if (size == least || (status != TARN_NO_MEMORY && status != TARN_TOO_LARGE)) return status;
  }

  tarn_status status = TARN_OK;
  TARN_IMPL_TRY(abandon_entries, &next,
                status = reason == TARN_IMPL_FOR_GETS
                             ? tarn_impl_slots_ensure(slots, count)
                             : tarn_impl_growing_reserve(&pool->impl, count));
  if (status == TARN_OK) {
    tarn_impl_handle_table_move(table, next.source, next.block, size);
  } else {
    abandon_entries(&next);
  }
  return status;
}

static tarn_status start_handles(tarn_handles *pool, const tarn_handles_config *config) {
  tarn_impl_source *source = &pool->impl.store.source;
  tarn_status status = tarn_impl_growing_start(
      &pool->impl, &(tarn_impl_settings){config->size, config->align, config->min, config->grow,
                                         config->max, config->max_idle});
  if (status != TARN_OK) return status;
  let_handles_shrink(pool);
  if (config->min == 0) return TARN_OK;
  void *block = NULL;
  status = tarn_impl_source_alloc(source, tarn_impl_handle_table_bytes(config->min), &block);
  if (status == TARN_OK) tarn_impl_handle_table_move(&pool->impl_table, source, block, config->min);
  return status;
}

static void abandon_handles(void *pool) {
  (void)tarn_handles_destroy(pool);
}

tarn_status tarn_handles_init(tarn_handles *pool, const tarn_handles_config *config) {
  static const tarn_handles_config none = {0};
  if (config == NULL) config = &none;
  tarn_impl_zero(&pool->impl_table, sizeof pool->impl_table);
  pool->impl_shrink_waits = false;
  tarn_impl_growing_open(&pool->impl, config->policy, config->name, "handles");
  pool->impl.set.note_bytes = (unsigned char)(pool->impl.set.note_bytes + sizeof(uint32_t));
  tarn_status status = TARN_OK;
  TARN_IMPL_TRY(abandon_handles, pool, status = start_handles(pool, config));
  if (status != TARN_OK) abandon_handles(pool);
  return tarn_impl_source_report(&pool->impl.store.source, status, NULL, config->size);
}

size_t tarn_handles_destroy(tarn_handles *pool) {
  tarn_impl_source *source = &pool->impl.store.source;
  if (!tarn_impl_growing_may_end(&pool->impl)) return 0;
  tarn_impl_handle_table_clear(&pool->impl_table, source);
  const size_t live = tarn_impl_growing_stop(&pool->impl);
  tarn_impl_source_close(source);
  return live;
}

// The table doubles, so that moving it costs each get a constant.
static size_t doubled_handles(const tarn_handles *pool) {
  return tarn_impl_max(2 * tarn_impl_handle_capacity(&pool->impl_table), FIRST_HANDLES);
}

static TARN_IMPL_NOINLINE tarn_status grow_for_handle(tarn_handles *pool) {
  const tarn_impl_store *store = &pool->impl.store;
  const tarn_impl_slots *slots = &pool->impl.set.slots;
  if (store->grow != TARN_NO_GROWTH || !store->source.record.impl_open) {
    return grow_handles(pool, 1, doubled_handles(pool), TARN_IMPL_FOR_GETS);
  }
  // Only a retired entry leaves such a pool with more slots than handles.
  return tarn_impl_slots_available(slots) != 0
             ? grow_handles(pool, 1, slots->capacity, TARN_IMPL_FOR_GETS)
             : TARN_FULL;
}

// An entry takes its last slot again, if that is still a free slot. That keeps the table in the
// order of addresses, so that iteration is as fast in an old pool as in a new one. A watched pool
// must let its slots wait instead.
static tarn_impl_slot retake_slot(tarn_handles *pool, const void *hint) {
  const tarn_impl_slot none = {NULL, 0};
  tarn_impl_slots *slots = &pool->impl.set.slots;
  if (hint == NULL || tarn_impl_slots_watched(slots)) return none;
  // The ordinary get is the quickest way to the top of the stack.
  if (slots->top != 0 && slots->stack[slots->top] == hint) return none;
  const tarn_impl_slot slot = tarn_impl_store_locate(&pool->impl.store, hint);
  if (slot.slab == NULL || slot.index >= slot.slab->count ||
      tarn_impl_slots_is_live(slots, slot.slab, slot.index, hint)) {
    return none;
  }
  tarn_impl_front_take(slots, slot);
  return slot;
}

tarn_handle tarn_handles_get(tarn_handles *pool) {
  tarn_impl_handle_table *table = &pool->impl_table;
  tarn_impl_slots *slots = &pool->impl.set.slots;
  if (tarn_impl_source_refuses(&pool->impl.store.source)) return 0;
  if (TARN_IMPL_UNLIKELY(tarn_impl_handle_room(table) == 0) &&
      report_on_handles(pool, grow_for_handle(pool)) != TARN_OK) {
    return 0;
  }
  void *object = tarn_impl_handle_hint(table);
  tarn_impl_slot slot = retake_slot(pool, object);
  if (slot.slab == NULL) {
    object = tarn_impl_slots_watched(slots)
                 ? TARN_IMPL_HOOKED(front_get_watched)(slots, TARN_IMPL_CALLER())
                 : tarn_impl_growing_get(&pool->impl);
    if (object == NULL) return 0;
    slot = tarn_impl_set_locate_live(&pool->impl.set, &pool->impl.store, object);
  }
  const tarn_handle handle = tarn_impl_handle_add(table, object);
  *entry_note(pool, slot) = tarn_impl_handle_index(handle);
  return handle;
}

TARN_IMPL_COLD static tarn_status refuse_handle(const tarn_handles *pool, tarn_handle handle) {
  const bool stale = tarn_impl_handle_is_stale(&pool->impl_table, handle);
  const tarn_impl_slots *slots = &pool->impl.set.slots;
  // A watcher can say where that object was got and put, unless its slot has been reused.
  const void *object = tarn_impl_handle_last_object(&pool->impl_table, handle);
  if (tarn_handles_of(pool, object) != 0) object = NULL;
  const tarn_status status = stale ? TARN_DOUBLE_PUT : TARN_NOT_OWNED;
  tarn_error error = tarn_impl_watched_explain(
      object != NULL ? slots : NULL, (tarn_impl_refusal){.status = status, .pointer = object},
      slots->shape.size);
  if (!TARN_IMPL_SMALL_MACHINE) {
    error.reason = stale ? "the handle is stale: its object has been put already"
                         : "the pool has never given this handle";
  }
  tarn_impl_source_send(&pool->impl.store.source, &error);
  return status;
}

tarn_status tarn_handles_put(tarn_handles *pool, tarn_handle handle) {
  tarn_impl_handle_table *table = &pool->impl_table;
  if (handle == 0) return TARN_OK;
  if (tarn_impl_source_refuses(&pool->impl.store.source)) return TARN_IN_USE;
  if (!tarn_impl_handle_is_live(table, handle)) return refuse_handle(pool, handle);
  tarn_impl_slots *slots = &pool->impl.set.slots;
  void *object = table->entries[tarn_impl_handle_index(handle)].object;
  const tarn_status status =
      tarn_impl_slots_watched(slots)
          ? TARN_IMPL_HOOKED(front_put_watched)(slots, object, TARN_IMPL_CALLER())
          : tarn_impl_growing_put(&pool->impl, object);
  if (status != TARN_OK) return status;
  tarn_impl_handle_remove(table, handle);
  shrink_if_postponed(pool);
  return TARN_OK;
}

tarn_handle tarn_handles_of(const tarn_handles *pool, const void *object) {
  const tarn_impl_handle_table *table = &pool->impl_table;
  const tarn_impl_slot slot = tarn_impl_set_locate_live(&pool->impl.set, &pool->impl.store, object);
  if (slot.slab == NULL) return 0;
  // The note lies near the objects, where a stray write may have reached it.
  const uint32_t index = *entry_note(pool, slot);
  if (index >= table->free.opened || table->entries[index].object != object) return 0;
  const tarn_handle handle = table->entries[index].handle;
  return tarn_impl_handle_index(handle) == index ? handle : 0;
}

tarn_status tarn_handles_reserve(tarn_handles *pool, size_t count) {
  if (tarn_impl_source_refuses(&pool->impl.store.source)) return TARN_IN_USE;
  return report_on_handles(
      pool, count <= tarn_impl_handle_room(&pool->impl_table)
                ? tarn_impl_growing_reserve(&pool->impl, count)
                : grow_handles(pool, count, doubled_handles(pool), TARN_IMPL_FOR_RESERVE));
}

// The table's size after a trim that leaves `slots` slots. Each keeps an entry if it has one.
static size_t trimmed_handles(const tarn_handles *pool, size_t slots) {
  const tarn_impl_handle_table *table = &pool->impl_table;
  const size_t wanted =
      tarn_impl_max(tarn_impl_handle_table_shortest(table), table->retired + slots);
  // A policy that cannot reuse the old block would only lose the new one.
  if (wanted != 0 && pool->impl.store.source.record.impl_frees_nothing) return table->free.size;
  return table->free.size - tarn_impl_shrinkage(table->free.size, wanted);
}

size_t tarn_handles_trim(tarn_handles *pool) {
  tarn_impl_handle_table *table = &pool->impl_table;
  tarn_impl_source *source = &pool->impl.store.source;
  if (tarn_impl_source_refuses(source)) return 0;
  const size_t before = source->record.impl_bytes;
  // Later handles depend on this, so it happens whether or not the table can move.
  tarn_impl_handle_table_shorten(table);
  (void)tarn_impl_growing_trim(&pool->impl);
  const size_t size = trimmed_handles(pool, pool->impl.set.slots.capacity);
  void *block = NULL;
  if (size != table->free.size &&
      (size == 0 ||
       tarn_impl_source_alloc(source, tarn_impl_handle_table_bytes(size), &block) == TARN_OK)) {
    tarn_impl_handle_table_move(table, source, block, size);
    tarn_impl_source_end_trim(source);
  }
  return before - source->record.impl_bytes;
}

void tarn_handles_reset(tarn_handles *pool) {
  if (tarn_impl_source_refuses(&pool->impl.store.source)) return;
  tarn_impl_growing_reset(&pool->impl, TARN_IMPL_CALLER());
  tarn_iter iter = TARN_ITER_INIT;
  for (tarn_handle handle; (handle = tarn_handles_next(pool, &iter)) != 0;) {
    tarn_impl_handle_remove(&pool->impl_table, handle);
  }
  shrink_if_postponed(pool);
}

// A get needs both a slot and an entry.
static tarn_stats limit_to_handles(const tarn_handles *pool, tarn_stats stats) {
  stats.capacity = tarn_impl_min(stats.capacity, tarn_impl_handle_capacity(&pool->impl_table));
  return stats;
}

tarn_stats tarn_handles_stats(const tarn_handles *pool) {
  return limit_to_handles(pool, tarn_impl_survey_stats(&pool->impl.store));
}

static size_t slots_after_trim(const tarn_handles *pool) {
  size_t slots = 0;
  for (const tarn_impl_header *header = pool->impl.store.directory.oldest; header != NULL;
       header = header->newer) {
    size_t index = 0;
    if (header->permanent ||
        tarn_impl_survey_next_in(&pool->impl.set.slots, &header->slab, &index) != NULL) {
      slots += header->slab.count;
    }
  }
  return slots;
}

void tarn_handles_dump_to(const tarn_handles *pool, unsigned flags, tarn_write *write,
                          void *context) {
  tarn_impl_usage usage = tarn_impl_survey_usage(&pool->impl.store);
  usage.stats = limit_to_handles(pool, usage.stats);
  usage.trimmable += tarn_impl_handle_table_bytes(pool->impl_table.free.size) -
                     tarn_impl_handle_table_bytes(trimmed_handles(pool, slots_after_trim(pool)));
  tarn_impl_usage_dump(&usage, &pool->impl.store.source, flags, write, context);
}

// Each live handle leads to a live slot and back, and there are as many of one as of the other.
static bool handles_match_slots(const tarn_handles *pool) {
  size_t live = 0;
  tarn_iter iter = TARN_ITER_INIT;
  for (tarn_handle handle; (handle = tarn_handles_next(pool, &iter)) != 0; live++) {
    if (tarn_handles_of(pool, tarn_handles_at(pool, handle)) != handle) return false;
  }
  return live == tarn_impl_slots_live(&pool->impl.set.slots);
}

tarn_status tarn_handles_check(const tarn_handles *pool) {
  const tarn_status status = tarn_impl_growing_check(&pool->impl);
  if (status != TARN_OK) return status;
  const bool valid =
      tarn_impl_handle_table_is_valid(&pool->impl_table) && handles_match_slots(pool);
  return report_on_handles(pool, valid ? TARN_OK : TARN_CORRUPT);
}
