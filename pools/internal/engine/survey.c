#include "tarn/pools/internal/engine/survey.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/stack.h"

// Other threads may be changing a cached pool's bitmaps, so there only the marks are read.
void *tarn_impl_survey_next_in(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                               size_t *index) {
  const bool cached = slots->mode == TARN_IMPL_CACHED;
  for (size_t i = *index;; i++) {
    if (!cached) i += tarn_impl_bitmap_span(&slab->free, i, SIZE_MAX, true);
    if (i >= (cached ? slab->count : slab->free.opened)) return NULL;
    char *object = tarn_impl_slab_slot(slab, &slots->shape, i);
    if (tarn_impl_slots_is_live(slots, slab, i, object)) {
      *index = i + 1;
      return object;
    }
  }
}

// The iteration's slab or, if that has gone, the next that has not.
static const tarn_impl_header *resume_at(const tarn_impl_directory *directory, tarn_iter *iter) {
  if (iter->impl_object == NULL) return directory->oldest;
  const tarn_impl_header *header = tarn_impl_directory_find(directory, iter->impl_object);
  if (header != NULL && header->serial == iter->impl_serial) return header;
  iter->impl_index = 0;
  // Serials are compared by their difference, since they may wrap.
  for (header = directory->oldest;
       header != NULL && header->serial - iter->impl_serial > SIZE_MAX / 2;) {
    header = header->newer;
  }
  return header;
}

void *tarn_impl_survey_next(const tarn_impl_store *store, tarn_iter *iter) {
  tarn_iter at = *iter;
  for (const tarn_impl_header *header = resume_at(&store->directory, &at); header != NULL;
       header = header->newer, at.impl_index = 0) {
    void *object = tarn_impl_survey_next_in(&header->set->slots, &header->slab, &at.impl_index);
    if (object != NULL) {
      *iter = (tarn_iter){object, at.impl_index, header->serial};
      return object;
    }
  }
  return NULL;
}

static size_t capacity_shown(const tarn_impl_set *set) {
  return tarn_impl_slots_watched(&set->slots) ? tarn_impl_quarantine_capacity(set)
                                              : set->slots.capacity;
}

tarn_stats tarn_impl_survey_stats(const tarn_impl_store *store) {
  tarn_stats stats = tarn_record_stats(&store->source.record);
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    stats.live += tarn_impl_slots_live(&set->slots);
    stats.capacity += capacity_shown(set);
  }
  return stats;
}

static size_t count_live(const tarn_impl_header *header) {
  size_t live = 0;
  for (size_t index = 0;
       tarn_impl_survey_next_in(&header->set->slots, &header->slab, &index) != NULL;) {
    live++;
  }
  return live;
}

tarn_impl_usage tarn_impl_survey_usage(const tarn_impl_store *store) {
  tarn_impl_usage usage = {.stats = tarn_record_stats(&store->source.record)};
  tarn_impl_tally kept = {0};
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    size_t kept_capacity = 0;
    for (const tarn_impl_header *header = store->directory.oldest; header != NULL;
         header = header->newer) {
      if (header->set != set) continue;
      const size_t live = count_live(header);
      tarn_impl_usage_add(&usage, live, header->slab.count);
      usage.stats.live += live;
      usage.live_bytes += live * set->slots.shape.size;
      if (live == 0 && !header->permanent) {
        usage.trimmable += header->bytes;
      } else {
        kept_capacity += header->slab.count;
        tarn_impl_tally_add(&kept, header);
      }
    }
    usage.stats.capacity += capacity_shown(set);
    usage.trimmable += tarn_impl_stack_saving(set, kept_capacity);
  }
  usage.trimmable += tarn_impl_directory_saving(&store->directory, kept) +
                     tarn_impl_guesses_saving(&store->guesses, &store->source, kept);
  return usage;
}
