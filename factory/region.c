#include <string.h>

#include "tarn/factory/internal/source.h"
#include "tarn/factory/policies.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/sizes.h"

// The first bytes of each free range. The holes are listed in address order, and never touch.
typedef struct hole {
  char *next;
  size_t size;
} hole;

enum { REGION_GRAIN = 16 };
_Static_assert(sizeof(hole) <= REGION_GRAIN, "the smallest hole must hold its header");

// Headers are copied, because the storage may be an array of another type, and is hidden while
// free.
static hole read_hole(const tarn_region *region, const char *at) {
  hole header;
  if (region->impl_source.watched) tarn_impl_watch_restore(at, sizeof header);
  memcpy(&header, at, sizeof header);
  if (region->impl_source.watched) tarn_impl_watch_hide(at, sizeof header);
  return header;
}

static void write_hole(const tarn_region *region, char *at, hole header) {
  if (region->impl_source.watched) tarn_impl_watch_show(at, sizeof header);
  memcpy(at, &header, sizeof header);
  if (region->impl_source.watched) tarn_impl_watch_hide(at, sizeof header);
}

static void link_hole(tarn_region *region, char *previous, char *next) {
  if (previous == NULL) {
    region->impl_first_hole = next;
  } else {
    write_hole(region, previous, (hole){next, read_hole(region, previous).size});
  }
}

static size_t region_size(const tarn_region *region) {
  return tarn_impl_distance(region->impl_start, region->impl_end);
}

static size_t in_grains(size_t size) {
  return tarn_impl_round_up(tarn_impl_max(size, 1), REGION_GRAIN);
}

static void *region_alloc(void *context, size_t size, size_t align) {
  tarn_region *region = context;
  if (size > region_size(region) || !tarn_impl_is_power_of_two(align)) return NULL;
  const size_t needed = in_grains(size);
  char *previous = NULL;
  for (char *at = region->impl_first_hole; at != NULL;) {
    const hole header = read_hole(region, at);
    const size_t before = tarn_impl_padding(at, align);
    if (before > header.size || needed > header.size - before) {
      previous = at;
      at = header.next;
      continue;
    }
    char *block = at + before;
    char *next = header.next;
    if (before + needed < header.size) {
      write_hole(region, block + needed, (hole){next, header.size - before - needed});
      next = block + needed;
    }
    if (before != 0) {
      write_hole(region, at, (hole){next, before});
    } else {
      link_hole(region, previous, next);
    }
    tarn_impl_source_count_alloc(&region->impl_source, needed);
    if (region->impl_source.watched) tarn_impl_watch_show(block, size);
    return block;
  }
  return NULL;
}

static tarn_status add_hole(tarn_region *region, char *block, size_t size) {
  const size_t offset = tarn_impl_distance(region->impl_start, block);
  if (offset >= region_size(region) || offset % REGION_GRAIN != 0 ||
      size > region_size(region) - offset) {
    return TARN_NOT_OWNED;
  }
  size = in_grains(size);
  char *previous = NULL;
  char *previous_end = NULL;
  char *next = region->impl_first_hole;
  while (next != NULL && next < block) {
    const hole header = read_hole(region, next);
    previous = next;
    previous_end = next + header.size;
    next = header.next;
  }
  if ((previous != NULL && previous_end > block) || (next != NULL && next < block + size)) {
    return TARN_DOUBLE_PUT;
  }
  tarn_impl_source_count_free(&region->impl_source, size);
  if (region->impl_source.watched) tarn_impl_watch_hide(block, size);
  hole merged = {next, size};
  if (next == block + size) {
    merged = read_hole(region, next);
    merged.size += size;
  }
  if (previous_end == block) {
    write_hole(region, previous, (hole){merged.next, (size_t)(block - previous) + merged.size});
  } else {
    write_hole(region, block, merged);
    link_hole(region, previous, block);
  }
  return TARN_OK;
}

static void region_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  tarn_region *region = context;
  if (block == NULL) return;
  (void)tarn_impl_source_report(&region->impl_source, add_hole(region, block, size), block, size);
}

static void region_report(void *context, const tarn_error *error) {
  const tarn_region *region = context;
  tarn_policy_report(region->impl_source.policy, error);
}

tarn_status tarn_region_init(tarn_region *region, const tarn_region_config *config) {
  const tarn_region_config given = config != NULL ? *config : (tarn_region_config){0};
  *region = (tarn_region){
      .impl_policy = {region_alloc, region_free, region_report, region, NULL, NULL},
  };
  tarn_impl_source_open(&region->impl_source, given.policy, given.name, "region");
  const size_t padding = tarn_impl_padding(given.storage, REGION_GRAIN);
  const bool too_large = given.storage_size > TARN_IMPL_SIZE_LIMIT;
  if (too_large || given.storage == NULL || given.storage_size < padding + REGION_GRAIN) {
    tarn_impl_source_close(&region->impl_source);
    return tarn_impl_source_report(&region->impl_source,
                                   too_large ? TARN_TOO_LARGE : TARN_BAD_CONFIG, given.storage,
                                   given.storage_size);
  }
  const size_t size = (given.storage_size - padding) / REGION_GRAIN * REGION_GRAIN;
  region->impl_start = (char *)given.storage + padding;
  region->impl_end = region->impl_start + size;
  region->impl_first_hole = region->impl_start;
  if (region->impl_source.watched) tarn_impl_watch_hide(region->impl_start, size);
  write_hole(region, region->impl_start, (hole){NULL, size});
  return TARN_OK;
}

size_t tarn_region_destroy(tarn_region *region) {
  if (!region->impl_source.open) return 0;
  const size_t live = tarn_region_stats(region).live;
  if (region->impl_source.watched) tarn_impl_watch_restore(region->impl_start, region_size(region));
  region->impl_start = region->impl_end = region->impl_first_hole = NULL;
  tarn_impl_source_close(&region->impl_source);
  region->impl_source.record.impl_bytes = 0;
  region->impl_source.record.impl_blocks = 0;
  return live;
}

const tarn_policy *tarn_region_policy(tarn_region *region) {
  return &region->impl_policy;
}

tarn_stats tarn_region_stats(const tarn_region *region) {
  const tarn_impl_source *source = &region->impl_source;
  return tarn_impl_source_stats(source, source->record.impl_bytes, region_size(region));
}

static bool holes_are_sound(const tarn_region *region) {
  const size_t total = region_size(region);
  size_t accounted = tarn_region_stats(region).live;
  size_t least_offset = 0;
  for (const char *at = region->impl_first_hole; at != NULL;) {
    const size_t offset = tarn_impl_distance(region->impl_start, at);
    if (offset < least_offset || offset >= total || offset % REGION_GRAIN != 0) return false;
    const hole header = read_hole(region, at);
    if (header.size > total - offset || header.size != in_grains(header.size)) return false;
    accounted += header.size;
    least_offset = offset + header.size + 1;
    at = header.next;
  }
  return accounted == total;
}

tarn_status tarn_region_check(const tarn_region *region) {
  return tarn_impl_source_report(&region->impl_source,
                                 holes_are_sound(region) ? TARN_OK : TARN_CORRUPT, NULL, 0);
}
