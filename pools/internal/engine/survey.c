#include "tarn/pools/internal/engine/survey.h"

#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/quarantine.h"
#include "tarn/pools/internal/engine/stack.h"
#include "tarn/pools/internal/engine/watched.h"

// Other threads may be changing a cached pool's bitmaps and counts, so there only the marks are
// read.
void *tarn_impl_survey_next_in(const tarn_impl_slots *slots, const tarn_impl_slab *slab,
                               size_t *index) {
  const bool cached = slots->mode == TARN_IMPL_CACHED;
  const size_t end = cached ? slab->free.size : slab->free.opened;
  for (size_t i = *index; i < end; i++) {
    if (!cached && tarn_impl_bitmap_test(&slab->free, i)) {
      i += tarn_impl_bitmap_span(&slab->free, i, SIZE_MAX, true) - 1;
      continue;
    }
    char *object = tarn_impl_slab_slot(slab, &slots->shape, i);
    if (tarn_impl_slots_is_live(slots, slab, i, object)) {
      *index = i + 1;
      return object;
    }
  }
  return NULL;
}

// The iteration's slab or, if that has gone, the next that has not.
static const tarn_impl_header *resume_at(const tarn_impl_directory *directory,
                                         const tarn_iter *iter, size_t *index) {
  const tarn_impl_header *oldest = tarn_impl_directory_link(&directory->oldest);
  const tarn_impl_header *header = tarn_impl_directory_find(directory, iter->impl_object);
  if (header != NULL && header->serial == iter->impl_serial) {
    *index = iter->impl_index;
    return header;
  }
  // Serials are compared by their difference, since they may wrap.
  for (header = oldest; header != NULL && header->serial - iter->impl_serial > SIZE_MAX / 2;) {
    header = tarn_impl_directory_link(&header->newer);
  }
  return header;
}

void *tarn_impl_survey_next_slowly(const tarn_impl_store *store, tarn_iter *iter) {
  size_t index = 0;
  const tarn_impl_header *header = resume_at(&store->directory, iter, &index);
  return tarn_impl_survey_next_from(store, header, index, iter);
}

// All the store's sets have the shape and the mode of its first.
void *tarn_impl_survey_next_from(const tarn_impl_store *store, const tarn_impl_header *header,
                                 size_t index, tarn_iter *iter) {
  for (; header != NULL; header = tarn_impl_directory_link(&header->newer), index = 0) {
    void *object = tarn_impl_survey_next_in(&store->sets->slots, &header->slab, &index);
    if (object != NULL) {
      iter->impl_object = object;
      iter->impl_index = index;
      iter->impl_serial = header->serial;
      return object;
    }
  }
  return NULL;
}

static size_t capacity_shown(const tarn_impl_set *set) {
  return tarn_impl_slots_watched(&set->slots) ? TARN_IMPL_HOOKED(quarantine_capacity)(set)
                                              : set->slots.capacity;
}

tarn_stats tarn_impl_survey_stats(const tarn_impl_store *store) {
  size_t live = 0;
  size_t capacity = 0;
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    live += tarn_impl_slots_live(&set->slots);
    capacity += capacity_shown(set);
  }
  return tarn_impl_source_stats(&store->source, live, capacity);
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
  tarn_impl_watched_offer_sites((const tarn_impl_slots *)store->sets, &usage);
  return usage;
}
