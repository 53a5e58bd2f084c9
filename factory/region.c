#include <string.h>

#include "tarn/factory/internal/source.h"
#include "tarn/factory/policies.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/sizes.h"

enum { LEAST_GRAIN = 1 << TARN_IMPL_LEAST_GRAIN_BITS };

static size_t grain_bytes(const tarn_region *region, size_t grains) {
  return grains << tarn_impl_holes_grain_bits(&region->impl_holes);
}

static size_t region_size(const tarn_region *region) {
  return grain_bytes(region, region->impl_holes.grains + region->impl_top);
}

// `size` is at most the region's.
static uint32_t in_grains(const tarn_region *region, size_t size) {
  return size != 0 ? (uint32_t)((size - 1) >> tarn_impl_holes_grain_bits(&region->impl_holes)) + 1
                   : 1;
}

// Reports any damage that the call has come upon, or else `status`.
static tarn_status conclude(tarn_region *region, tarn_status status, const void *block,
                            size_t size) {
  if (region->impl_holes.damaged) status = TARN_CORRUPT;
  region->impl_holes.damaged = false;
  return tarn_impl_source_report(&region->impl_source, status, block, size);
}

static char *grain_address(const tarn_region *region, uint32_t grain) {
  return region->impl_holes.start + grain_bytes(region, grain);
}

// The top serves as the last hole, though it has no node and may be empty.
static tarn_impl_hole or_top(const tarn_region *region, tarn_impl_hole hole) {
  const uint32_t top = region->impl_top;
  return hole.end != 0 ? hole : (tarn_impl_hole){region->impl_holes.grains + top, top};
}

static bool is_top(const tarn_region *region, tarn_impl_hole hole) {
  return hole.end >= region->impl_holes.grains;
}

// Moves the start of a hole, of the top, or of a new hole, whose size is 0.
static void set_hole(tarn_region *region, tarn_impl_hole hole, uint32_t size) {
  if (is_top(region, hole)) {
    region->impl_top = size;
    region->impl_holes.grains = hole.end - size;
  } else if (size != hole.size) {
    tarn_impl_holes_set(&region->impl_holes, hole.end, hole.size, size);
  }
}

static char *take_from_holes(tarn_region *region, uint32_t needed, size_t align) {
  tarn_impl_holes *holes = &region->impl_holes;
  for (tarn_impl_hole hole = tarn_impl_holes_first_fit(holes, needed); !holes->damaged;) {
    hole = or_top(region, hole);
    const uint32_t first = hole.end - hole.size;
    const size_t padding = tarn_impl_padding(grain_address(region, first), align);
    if (hole.size >= needed && padding <= grain_bytes(region, hole.size - needed)) {
      const uint32_t skipped = (uint32_t)(padding >> tarn_impl_holes_grain_bits(holes));
      set_hole(region, hole, hole.size - needed - skipped);
      if (skipped != 0) tarn_impl_holes_set(holes, first + skipped, 0, skipped);
      return grain_address(region, first + skipped);
    }
    if (is_top(region, hole)) break;
    uint32_t unused = 0;
    hole = tarn_impl_holes_around(holes, hole.end, &unused);
  }
  return NULL;
}

static void *region_alloc(void *context, size_t size, size_t align) {
  tarn_region *region = context;
  if (tarn_impl_max(size, 1) > region_size(region) || !tarn_impl_is_power_of_two(align)) {
    return NULL;
  }
  const uint32_t needed = in_grains(region, size);
  char *block = take_from_holes(region, needed, align);
  if (conclude(region, TARN_OK, NULL, size) != TARN_OK || block == NULL) return NULL;
  tarn_impl_source_count_alloc(&region->impl_source, grain_bytes(region, needed));
  if (TARN_IMPL_CHECKED(region->impl_source)) tarn_impl_watch_unpoison(block, size);
  return block;
}

// A block that is in use, and the free space that touches it. Either hole may have a size of 0.
typedef struct block_site {
  tarn_impl_hole before, after;
  uint32_t grains;
} block_site;

static tarn_status survey_block(tarn_region *region, const char *block, size_t size,
                                block_site *site) {
  tarn_impl_holes *holes = &region->impl_holes;
  const size_t offset = tarn_impl_distance(holes->start, block);
  if (offset >= region_size(region) || (offset & (grain_bytes(region, 1) - 1)) != 0 ||
      size > region_size(region) - offset) {
    return TARN_NOT_OWNED;
  }
  site->grains = in_grains(region, size);
  site->before.end = (uint32_t)(offset >> tarn_impl_holes_grain_bits(holes));
  const uint32_t end = site->before.end + site->grains;
  const tarn_impl_hole next =
      or_top(region, tarn_impl_holes_around(holes, site->before.end, &site->before.size));
  if (holes->damaged) return TARN_CORRUPT;
  if (next.end - next.size < end) return TARN_DOUBLE_PUT;
  site->after = next.end - next.size == end ? next : (tarn_impl_hole){end, 0};
  return TARN_OK;
}

static void region_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  if (block == NULL) return;
  tarn_region *region = context;
  block_site site;
  const tarn_status status = survey_block(region, block, size, &site);
  if (status == TARN_OK) {
    const size_t bytes = grain_bytes(region, site.grains);
    tarn_impl_source_count_free(&region->impl_source, bytes);
    if (TARN_IMPL_CHECKED(region->impl_source)) tarn_impl_watch_poison(block, bytes);
    set_hole(region, site.before, 0);
    set_hole(region, site.after, site.before.size + site.grains + site.after.size);
  }
  (void)conclude(region, status, block, size);
}

// A small machine's memmove is larger than all of the resizing.
static void move_down(char *to, const char *from, size_t size) {
  if (TARN_IMPL_SMALL_MACHINE) {
    for (size_t i = 0; i < size; i++) ((volatile char *)to)[i] = from[i];
  } else {
    memmove(to, from, size);
  }
}

// The block stays where it is if the hole after it is enough, and else moves into the one before.
static char *resize_at(tarn_region *region, const block_site *site, size_t old_size,
                       size_t new_size, size_t align) {
  const uint32_t needed = in_grains(region, new_size);
  const uint32_t lowered = needed > site->grains + site->after.size ? site->before.size : 0;
  const uint32_t room = lowered + site->grains + site->after.size;
  char *block = grain_address(region, site->before.end);
  char *resized = block - grain_bytes(region, lowered);
  if (needed > room || tarn_impl_padding(resized, align) != 0) return NULL;
  const bool watched = TARN_IMPL_CHECKED(region->impl_source);
  if (lowered != 0) {
    set_hole(region, site->before, 0);
    if (watched) tarn_impl_watch_unpoison(resized, tarn_impl_distance(resized, block));
    move_down(resized, block, old_size);
  }
  set_hole(region, site->after, room - needed);
  if (watched) {
    if (new_size > old_size) tarn_impl_watch_unpoison(resized + old_size, new_size - old_size);
    const size_t touched = grain_bytes(region, tarn_impl_max(needed, lowered + site->grains));
    tarn_impl_watch_poison(resized + new_size, touched - new_size);
  }
  tarn_impl_source_count_resize(&region->impl_source, grain_bytes(region, site->grains),
                                grain_bytes(region, needed));
  return resized;
}

static void *region_resize(void *context, void *block, size_t old_size, size_t new_size,
                           size_t align) {
  tarn_region *region = context;
  block_site site;
  const tarn_status status = survey_block(region, block, old_size, &site);
  char *resized = status == TARN_OK && new_size <= region_size(region)
                      ? resize_at(region, &site, old_size, new_size, align)
                      : NULL;
  (void)conclude(region, status, block, old_size);
  return resized;
}

static void region_report(void *context, const tarn_error *error) {
  const tarn_region *region = context;
  tarn_policy_report(region->impl_source.policy, error);
}

static void region_open(void *region, tarn_record *pool) {
  tarn_impl_record_share(pool, region_size(region));
  pool->impl_shrinks_in_place = true;
}

tarn_status tarn_region_init(tarn_region *region, const tarn_region_config *config) {
  const tarn_region_config given = config != NULL ? *config : (tarn_region_config){0};
  *region = (tarn_region){
      .impl_stock = {{region_alloc, region_free, region_report, region, region_open, NULL,
                      tarn_impl_stock_resize, NULL},
                     region_resize,
                     NULL},
  };
  tarn_impl_source_open(&region->impl_source, given.policy, given.name, "region");
  unsigned char bits = TARN_IMPL_LEAST_GRAIN_BITS;
  while (given.storage_size >> bits > INT32_MAX) bits++;
  const size_t padding = tarn_impl_padding(given.storage, (size_t)1 << bits);
  const bool too_large = given.storage_size > TARN_IMPL_SIZE_LIMIT;
  if (too_large || given.storage == NULL || given.storage_size < padding + LEAST_GRAIN) {
    tarn_impl_source_close(&region->impl_source);
    return tarn_impl_source_report(&region->impl_source,
                                   too_large               ? TARN_TOO_LARGE
                                   : given.storage == NULL ? TARN_IMPL_BAD(STORAGE)
                                                           : TARN_IMPL_BAD(STORAGE_SIZE),
                                   given.storage, given.storage_size);
  }
  tarn_impl_holes *holes = &region->impl_holes;
  holes->start = (char *)given.storage + padding;
  holes->grain_bits = bits;
  holes->watched = TARN_IMPL_CHECKED(region->impl_source);
  region->impl_top = (uint32_t)((given.storage_size - padding) >> bits);
  if (TARN_IMPL_CHECKERS && holes->watched) {
    tarn_impl_watch_poison(holes->start, region_size(region));
  }
  return TARN_OK;
}

size_t tarn_region_destroy(tarn_region *region) {
  if (!region->impl_source.record.impl_open) return 0;
  const size_t live = tarn_region_stats(region).live;
  if (TARN_IMPL_CHECKED(region->impl_source)) {
    tarn_impl_watch_restore(region->impl_holes.start, region_size(region));
  }
  region->impl_holes = (tarn_impl_holes){0};
  region->impl_top = 0;
  tarn_impl_source_close(&region->impl_source);
  region->impl_source.record.impl_bytes = 0;
  region->impl_source.record.impl_blocks = 0;
  return live;
}

const tarn_policy *tarn_region_policy(tarn_region *region) {
  return &region->impl_stock.policy;
}

tarn_stats tarn_region_stats(const tarn_region *region) {
  const tarn_impl_source *source = &region->impl_source;
  return tarn_impl_source_stats(source, source->record.impl_bytes, region_size(region));
}

size_t tarn_region_largest_free(const tarn_region *region) {
  return grain_bytes(region,
                     tarn_impl_max(tarn_impl_holes_largest(&region->impl_holes), region->impl_top));
}

tarn_status tarn_region_check(const tarn_region *region) {
  tarn_impl_holes holes = region->impl_holes;
  const size_t free_bytes = grain_bytes(region, tarn_impl_holes_verify(&holes) + region->impl_top);
  const bool valid =
      !holes.damaged && free_bytes + tarn_region_stats(region).live == region_size(region);
  return tarn_impl_source_report(&region->impl_source, valid ? TARN_OK : TARN_CORRUPT, NULL, 0);
}
