#include "tarn/factory/internal/source.h"
#include "tarn/factory/policies.h"
#include "tarn/internal/checkers/watch.h"
#include "tarn/internal/sizes.h"

enum { LEAST_GRAIN_BITS = 4, LEAST_GRAIN = 1 << LEAST_GRAIN_BITS };

static size_t grain_bytes(const tarn_region *region, size_t grains) {
  return grains << region->impl_holes.grain_bits;
}

static size_t region_size(const tarn_region *region) {
  return grain_bytes(region, region->impl_holes.grains);
}

// `size` is at most the region's.
static uint32_t in_grains(const tarn_region *region, size_t size) {
  return size != 0 ? (uint32_t)((size - 1) >> region->impl_holes.grain_bits) + 1 : 1;
}

// Reports any damage that the call has come upon, or else `status`.
static tarn_status conclude(tarn_region *region, tarn_status status, const void *block,
                            size_t size) {
  if (region->impl_holes.damaged) status = TARN_CORRUPT;
  region->impl_holes.damaged = false;
  return tarn_impl_source_report(&region->impl_source, status, block, size);
}

static char *take_from_holes(tarn_region *region, uint32_t needed, size_t align) {
  tarn_impl_holes *holes = &region->impl_holes;
  tarn_impl_span hole = {0, 0};
  while ((hole = tarn_impl_holes_find(holes, hole.end, needed)).end != 0 && !holes->damaged) {
    char *start = holes->start + grain_bytes(region, hole.first);
    const size_t padding = tarn_impl_padding(start, align);
    const uint32_t spare = hole.end - hole.first - needed;
    if (padding > grain_bytes(region, spare)) continue;
    const uint32_t before = (uint32_t)(padding >> holes->grain_bits);
    tarn_impl_holes_set(holes, hole.end, spare - before);
    if (before != 0) tarn_impl_holes_set(holes, hole.first + before, before);
    return start + padding;
  }
  return NULL;
}

static void *region_alloc(void *context, size_t size, size_t align) {
  tarn_region *region = context;
  if (size > region_size(region) || !tarn_impl_is_power_of_two(align)) return NULL;
  const uint32_t needed = in_grains(region, size);
  char *block = take_from_holes(region, needed, align);
  if (conclude(region, TARN_OK, NULL, size) != TARN_OK || block == NULL) return NULL;
  tarn_impl_source_count_alloc(&region->impl_source, grain_bytes(region, needed));
  if (TARN_IMPL_WATCHED(region->impl_source)) tarn_impl_watch_unpoison(block, size);
  return block;
}

static tarn_status add_hole(tarn_region *region, char *block, size_t size) {
  tarn_impl_holes *holes = &region->impl_holes;
  const size_t offset = tarn_impl_distance(holes->start, block);
  if (offset >= region_size(region) || (offset & (grain_bytes(region, 1) - 1)) != 0 ||
      size > region_size(region) - offset) {
    return TARN_NOT_OWNED;
  }
  const uint32_t first = (uint32_t)(offset >> holes->grain_bits);
  tarn_impl_span freed = {first, first + in_grains(region, size)};
  const tarn_impl_span next = tarn_impl_holes_find(holes, first, 1);
  const tarn_impl_span previous = first != 0 ? tarn_impl_holes_find(holes, first - 1, 1) : next;
  if (holes->damaged) return TARN_CORRUPT;
  if (next.end != 0 && next.first < freed.end) return TARN_DOUBLE_PUT;
  size = grain_bytes(region, freed.end - first);
  tarn_impl_source_count_free(&region->impl_source, size);
  if (TARN_IMPL_WATCHED(region->impl_source)) tarn_impl_watch_poison(block, size);
  if (next.first == freed.end) freed.end = next.end;
  if (first != 0 && previous.end == first) {
    freed.first = previous.first;
    tarn_impl_holes_set(holes, first, 0);
  }
  tarn_impl_holes_set(holes, freed.end, freed.end - freed.first);
  return TARN_OK;
}

static void region_free(void *context, void *block, size_t size, size_t align) {
  (void)align;
  if (block != NULL) (void)conclude(context, add_hole(context, block, size), block, size);
}

static void region_report(void *context, const tarn_error *error) {
  const tarn_region *region = context;
  tarn_policy_report(region->impl_source.policy, error);
}

static void region_open(void *region, tarn_record *pool) {
  tarn_impl_record_share(pool, region_size(region));
}

tarn_status tarn_region_init(tarn_region *region, const tarn_region_config *config) {
  const tarn_region_config given = config != NULL ? *config : (tarn_region_config){0};
  *region = (tarn_region){
      .impl_policy = {region_alloc, region_free, region_report, region, region_open, NULL},
  };
  tarn_impl_source_open(&region->impl_source, given.policy, given.name, "region");
  unsigned char bits = LEAST_GRAIN_BITS;
  while (given.storage_size >> bits > INT32_MAX) bits++;
  const size_t padding = tarn_impl_padding(given.storage, (size_t)1 << bits);
  const bool too_large = given.storage_size > TARN_IMPL_SIZE_LIMIT;
  if (too_large || given.storage == NULL || given.storage_size < padding + LEAST_GRAIN) {
    tarn_impl_source_close(&region->impl_source);
    return tarn_impl_source_report(&region->impl_source,
                                   too_large ? TARN_TOO_LARGE : TARN_BAD_CONFIG, given.storage,
                                   given.storage_size);
  }
  tarn_impl_holes *holes = &region->impl_holes;
  *holes = (tarn_impl_holes){.start = (char *)given.storage + padding,
                             .grains = (uint32_t)((given.storage_size - padding) >> bits),
                             .grain_bits = bits,
                             .watched = TARN_IMPL_WATCHED(region->impl_source)};
  if (TARN_IMPL_CHECKERS && holes->watched) {
    tarn_impl_watch_poison(holes->start, region_size(region));
  }
  tarn_impl_holes_set(holes, holes->grains, holes->grains);
  return TARN_OK;
}

size_t tarn_region_destroy(tarn_region *region) {
  if (!region->impl_source.record.impl_open) return 0;
  const size_t live = tarn_region_stats(region).live;
  if (TARN_IMPL_WATCHED(region->impl_source)) {
    tarn_impl_watch_restore(region->impl_holes.start, region_size(region));
  }
  region->impl_holes = (tarn_impl_holes){0};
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

tarn_status tarn_region_check(const tarn_region *region) {
  tarn_impl_holes holes = region->impl_holes;
  const size_t free_bytes = grain_bytes(region, tarn_impl_holes_verify(&holes));
  const bool valid =
      !holes.damaged && free_bytes + tarn_region_stats(region).live == region_size(region);
  return tarn_impl_source_report(&region->impl_source, valid ? TARN_OK : TARN_CORRUPT, NULL, 0);
}
