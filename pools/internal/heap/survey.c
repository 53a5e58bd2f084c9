#include "tarn/pools/internal/heap/survey.h"

#include "tarn/pools/internal/engine/guesses.h"
#include "tarn/pools/internal/engine/stack.h"
#include "tarn/pools/internal/engine/survey.h"
#include "tarn/pools/internal/engine/verify.h"
#include "tarn/pools/internal/heap/classes.h"
#include "tarn/pools/internal/heap/spares.h"

tarn_impl_refusal tarn_impl_heap_diagnose(const tarn_impl_heap *heap, const void *pointer) {
  // A spare still says where its last class had slots.
  for (size_t bin = 0; bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (const tarn_impl_header *spare = heap->spares[bin]; spare != NULL; spare = spare->next) {
      if (tarn_impl_slab_index(&spare->slab, &spare->divisor, pointer) < spare->slab.count) {
        return (tarn_impl_refusal){TARN_DOUBLE_PUT, pointer, NULL};
      }
    }
  }
  return tarn_impl_store_diagnose(&heap->store, pointer);
}

tarn_impl_usage tarn_impl_heap_survey(const tarn_impl_heap *heap) {
  tarn_impl_usage usage = tarn_impl_survey_usage(&heap->store);
  usage.trimmable += heap->spare_bytes;
  for (const tarn_impl_set *set = heap->store.sets; set != NULL; set = set->next) {
    if (tarn_impl_slots_live(&set->slots) == 0) usage.trimmable += sizeof *set;
  }
  for (size_t bin = 0; bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (const tarn_impl_header *spare = heap->spares[bin]; spare != NULL; spare = spare->next) {
      usage.empty++;
    }
  }
  return usage;
}

// Each step takes from the bytes that have yet to be accounted for, so a loop comes to an end.
static bool spares_are_valid(const tarn_impl_heap *heap) {
  size_t left = heap->spare_bytes;
  for (size_t bin = 0; bin < TARN_IMPL_SPARE_BINS; bin++) {
    for (const tarn_impl_header *spare = heap->spares[bin]; spare != NULL; spare = spare->next) {
      if (spare->bytes - 1 >= left || tarn_impl_spare_bin(spare->bytes) != bin) return false;
      left -= spare->bytes;
    }
  }
  return left == 0;
}

static bool heap_bytes_add_up(const tarn_impl_heap *heap) {
  const tarn_impl_store *store = &heap->store;
  size_t bytes = heap->spare_bytes + tarn_impl_table_bytes(store->directory.table) +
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
    if (!tarn_impl_class_is_regular(shape->size, shape->align)) continue;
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
  return tarn_impl_store_is_valid(&heap->store) && spares_are_valid(heap) &&
         heap_bytes_add_up(heap) && class_tables_agree(heap);
}
