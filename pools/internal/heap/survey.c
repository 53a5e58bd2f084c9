#include "tarn/pools/internal/heap/survey.h"

#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/stack.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/verify.h"
#include "tarn/pools/internal/heap/classes.h"
#include "tarn/pools/internal/heap/large.h"

tarn_impl_refusal tarn_impl_heap_diagnose(const tarn_impl_heap *heap, const void *pointer) {
  // A spare still says where it last had slots.
  const tarn_impl_header *spare = tarn_impl_spares_find(heap, pointer);
  if (spare != NULL &&
      tarn_impl_slab_index(&spare->slab, &spare->divisor, pointer) < spare->slab.count) {
    return (tarn_impl_refusal){TARN_DOUBLE_PUT, pointer, NULL};
  }
  for (const tarn_impl_header *header = heap->large.oldest; header != NULL;
       header = header->newer) {
    if (tarn_impl_distance(header->slab.base, pointer) < ((const tarn_impl_large *)header)->size) {
      return (tarn_impl_refusal){TARN_NOT_OWNED, pointer, header->slab.base};
    }
  }
  return tarn_impl_store_diagnose(&heap->store, pointer);
}

tarn_stats tarn_impl_heap_stats(const tarn_impl_heap *heap) {
  tarn_stats stats = tarn_impl_survey_stats(&heap->store);
  stats.live += heap->large.tally.slabs;
  stats.capacity += heap->large.tally.slabs;
  return stats;
}

tarn_impl_usage tarn_impl_heap_survey(const tarn_impl_heap *heap) {
  tarn_impl_usage usage = tarn_impl_survey_usage(&heap->store);
  usage.stats = tarn_impl_heap_stats(heap);
  usage.live_bytes += heap->large_bytes;
  usage.full += heap->large.tally.slabs;
  usage.empty += tarn_impl_spares_count(heap);
  usage.trimmable +=
      heap->spares.bytes + tarn_impl_directory_saving(&heap->large, heap->large.tally);
  for (const tarn_impl_set *set = heap->store.sets; set != NULL; set = set->next) {
    if (tarn_impl_slots_live(&set->slots) == 0) usage.trimmable += sizeof *set;
  }
  return usage;
}

// `bytes` are those of the large pieces.
static bool heap_bytes_add_up(const tarn_impl_heap *heap, size_t bytes) {
  const tarn_impl_store *store = &heap->store;
  bytes += heap->spares.bytes + tarn_impl_table_bytes(store->directory.table) +
           tarn_impl_guesses_bytes(&store->guesses);
  for (const tarn_impl_set *set = store->sets; set != NULL; set = set->next) {
    bytes += sizeof *set + tarn_impl_stack_bytes(set);
  }
  for (const tarn_impl_header *header = store->directory.oldest; header != NULL;
       header = header->newer) {
    bytes += header->bytes;
  }
  return bytes == tarn_impl_heap_held(heap) && bytes <= store->limit;
}

static bool class_tables_agree(const tarn_impl_heap *heap) {
  size_t entered = 0;
  for (size_t i = 0; i < TARN_IMPL_CLASSES; i++) entered += heap->regular[i] != NULL;
  for (const tarn_impl_set *set = heap->store.sets; set != NULL; set = set->next) {
    const tarn_impl_shape *shape = &set->slots.shape;
    if (!tarn_impl_class_is_regular(shape->size, tarn_impl_shape_align(shape))) continue;
    if (heap->regular[tarn_impl_class_index(shape->size)] != set) return false;
    entered--;
  }
  for (size_t i = 0; i < TARN_IMPL_LARGEST_QUICK / TARN_IMPL_GRAIN; i++) {
    const size_t index = tarn_impl_class_index((i + 1) * TARN_IMPL_GRAIN);
    if (heap->quick[i] != heap->regular[index]) return false;
  }
  return entered == 0;
}

bool tarn_impl_heap_is_valid(const tarn_impl_heap *heap) {
  size_t large_bytes = 0;
  return tarn_impl_store_is_valid(&heap->store) && tarn_impl_spares_are_valid(heap) &&
         tarn_impl_large_are_valid(heap, &large_bytes) && heap_bytes_add_up(heap, large_bytes) &&
         class_tables_agree(heap);
}
