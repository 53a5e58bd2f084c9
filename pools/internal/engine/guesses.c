#include "tarn/pools/internal/engine/guesses.h"

#include "tarn/factory/internal/source.h"

enum {
  // A granule that two slabs share is guessed wrongly for one of them. So it is a small part of the
  // average slab; but it need not be smaller than a header, and a page is small enough for any.
  GRANULES_PER_SLAB_BITS = 4,
  FINEST_GRANULE_BITS = 7,
  COARSEST_GRANULE_BITS = 12,
  MOST_GUESSES = 1 << 20,
  // Two slabs may want the same cells. With up to this many, each is a large part of the pool, and
  // it is quick to find the granule with which they do so least.
  MOST_SLABS_TO_SEPARATE = 8,
  GRANULES_TO_TRY = 6,
};

// It is never written.
static tarn_impl_header *slab_of_nothing(void) {
  static const tarn_impl_header nothing = {0};
  return tarn_impl_header_of(&nothing.slab);
}

// The size of a table.
typedef struct guess_plan {
  size_t count, granule_bits;
} guess_plan;

static guess_plan plan_of(const tarn_impl_guesses *guesses) {
  return (guess_plan){tarn_impl_guesses_mask(guesses) + 1, tarn_impl_guesses_granule_bits(guesses)};
}

static uint64_t key_for(guess_plan plan, unsigned char shift) {
  return (uint64_t)(plan.count - 1) << 32 | (uint64_t)shift << 8 | plan.granule_bits;
}

static size_t planned_bytes(guess_plan plan) {
  return plan.count > 1 ? plan.count * sizeof(void *) : 0;
}

void tarn_impl_guesses_open(tarn_impl_guesses *guesses, unsigned char shift) {
  *guesses = (tarn_impl_guesses){
      &guesses->only, key_for((guess_plan){1, COARSEST_GRANULE_BITS}, shift), slab_of_nothing()};
}

size_t tarn_impl_guesses_bytes(const tarn_impl_guesses *guesses) {
  return planned_bytes(plan_of(guesses));
}

void tarn_impl_guesses_close(tarn_impl_guesses *guesses, tarn_impl_source *source) {
  void *cells = guesses->cells;
  const size_t bytes = tarn_impl_guesses_bytes(guesses);
  *guesses = (tarn_impl_guesses){0};
  if (bytes != 0) tarn_impl_source_free(source, cells, bytes);
}

// Writes `to` in each of the slab's cells that holds `from`, or for NULL in each.
static inline void replace_guesses(const tarn_impl_guesses *guesses, const tarn_impl_header *header,
                                   const tarn_impl_header *from, tarn_impl_header *to) {
  tarn_impl_header **cells = guesses->cells;
  if (cells == NULL) return;
  const guess_plan plan = plan_of(guesses);
  const size_t first = tarn_impl_first_granule(header, plan.granule_bits);
  for (size_t i = tarn_impl_min(tarn_impl_granule_count(header, plan.granule_bits), plan.count);
       i-- > 0;) {
    tarn_impl_header **cell = cells + ((first + i) & (plan.count - 1));
    if (from == NULL || TARN_IMPL_LOAD(tarn_impl_header *, cell, relaxed) == from) {
      TARN_IMPL_STORE(tarn_impl_header *, cell, to, relaxed);
    }
  }
}

void tarn_impl_guesses_add(const tarn_impl_guesses *guesses, tarn_impl_header *header) {
  replace_guesses(guesses, header, NULL, header);
}

void tarn_impl_guesses_remove(const tarn_impl_guesses *guesses, const tarn_impl_header *header) {
  replace_guesses(guesses, header, header, slab_of_nothing());
}

// With a third of the cells unused, slabs that lie apart seldom contend for one.
static size_t guesses_needed(tarn_impl_tally tally, size_t granule_bits) {
  const size_t granules = (tally.reach >> granule_bits) + tally.slabs;
  return tally.slabs > 1 ? granules + granules / 2 : 1;
}

// Where memory is scarce, the granules are coarser.
static guess_plan plan_guesses(const tarn_impl_source *source, tarn_impl_tally tally) {
  if (tally.slabs <= 1) return (guess_plan){1, COARSEST_GRANULE_BITS};
  const size_t affordable = tarn_impl_source_allowance(source) / 4 / sizeof(void *);
  const size_t most = tarn_impl_power_of_two_above(tarn_impl_min(affordable, MOST_GUESSES));
  const size_t average = tally.reach / tally.slabs >> GRANULES_PER_SLAB_BITS;
  size_t bits = tarn_impl_min(tarn_impl_highest_bit(average | 1 << FINEST_GRANULE_BITS),
                              COARSEST_GRANULE_BITS);
  while (bits < COARSEST_GRANULE_BITS && guesses_needed(tally, bits) > most) bits++;
  return (guess_plan){
      tarn_impl_power_of_two_above(tarn_impl_min(guesses_needed(tally, bits), most)), bits};
}

size_t tarn_impl_guesses_saving(const tarn_impl_guesses *guesses, const tarn_impl_source *source,
                                tarn_impl_tally kept) {
  return tarn_impl_shrinkage(tarn_impl_guesses_bytes(guesses),
                             planned_bytes(plan_guesses(source, kept)));
}

// About how many bytes of slots the two slabs would guess wrongly.
static size_t contention(const tarn_impl_header *a, const tarn_impl_header *b, guess_plan plan) {
  const size_t bits = plan.granule_bits;
  const size_t a_cells = tarn_impl_granule_count(a, bits);
  const size_t b_cells = tarn_impl_granule_count(b, bits);
  const size_t apart =
      (tarn_impl_first_granule(b, bits) - tarn_impl_first_granule(a, bits)) & (plan.count - 1);
  const size_t after = tarn_impl_min(a_cells - tarn_impl_min(apart, a_cells), b_cells);
  const size_t before =
      tarn_impl_min(b_cells - tarn_impl_min(plan.count - apart, b_cells), a_cells);
  return tarn_impl_min((after + before) << bits, tarn_impl_min(a->reach, b->reach));
}

// Coarsens the granule, if slabs then contend less.
static guess_plan separate_slabs(const tarn_impl_store *store, const tarn_impl_set *set,
                                 guess_plan plan) {
  const tarn_impl_header *slabs[MOST_SLABS_TO_SEPARATE];
  size_t count = 0;
  for (const tarn_impl_header *header = store->directory.oldest;
       header != NULL && count < MOST_SLABS_TO_SEPARATE; header = header->newer) {
    if (set == NULL || header->set == set) slabs[count++] = header;
  }
  guess_plan best = plan;
  for (size_t least = SIZE_MAX, tries = GRANULES_TO_TRY; least != 0 && tries != 0;
       tries--, plan.granule_bits++) {
    size_t bytes = 0;
    for (size_t i = 1; i < count; i++) {
      for (size_t j = 0; j < i; j++) bytes += contention(slabs[i], slabs[j], plan);
    }
    if (bytes < least) best = plan;
    least = tarn_impl_min(least, bytes);
  }
  return best;
}

static void rebuild_guesses(tarn_impl_guesses *guesses, tarn_impl_store *store,
                            const tarn_impl_set *set, guess_plan plan) {
  const uint64_t key = key_for(plan, (unsigned char)(guesses->key >> 8));
  tarn_impl_guesses old = {0};
  if (plan.count != plan_of(guesses).count) {
    void *block = &guesses->only;
    if (plan.count > 1 && tarn_impl_source_alloc_within(&store->source, store->limit,
                                                        planned_bytes(plan), &block) != TARN_OK) {
      return;
    }
    old = *guesses;
    guesses->cells = block;
  }
  guesses->key = key;
  tarn_impl_header **cells = guesses->cells;
  for (size_t i = 0; i < plan.count; i++) cells[i] = slab_of_nothing();
  for (tarn_impl_header *header = store->directory.oldest; header != NULL; header = header->newer) {
    if (set == NULL || header->set == set) tarn_impl_guesses_add(guesses, header);
  }
  // Last, since the policy may put an object.
  tarn_impl_guesses_close(&old, &store->source);
}

void tarn_impl_guesses_grow(tarn_impl_guesses *guesses, tarn_impl_store *store,
                            const tarn_impl_set *set, tarn_impl_tally tally) {
  const guess_plan now = plan_of(guesses);
  if (guesses->cells == NULL || tally.slabs <= 1) return;
  // Finding them takes a look at every slab of the store.
  const bool few = tally.slabs <= MOST_SLABS_TO_SEPARATE &&
                   store->directory.tally.slabs <= 8 * MOST_SLABS_TO_SEPARATE;
  guess_plan plan = plan_guesses(&store->source, tally);
  if (!few && now.granule_bits <= plan.granule_bits + 1 &&
      guesses_needed(tally, now.granule_bits) <= now.count) {
    return;
  }
  // Coarser granules may be all that it takes.
  plan.count = tarn_impl_max(plan.count, now.count);
  if (few) plan = separate_slabs(store, set, plan);
  if (plan.count != now.count || plan.granule_bits != now.granule_bits) {
    rebuild_guesses(guesses, store, set, plan);
  }
}

void tarn_impl_guesses_shrink(tarn_impl_guesses *guesses, tarn_impl_store *store,
                              const tarn_impl_set *set, tarn_impl_tally tally) {
  if (tarn_impl_guesses_saving(guesses, &store->source, tally) != 0) {
    rebuild_guesses(guesses, store, set, plan_guesses(&store->source, tally));
  }
}

bool tarn_impl_guesses_are_valid(const tarn_impl_guesses *guesses,
                                 const tarn_impl_directory *directory) {
  for (size_t i = 0; guesses->cells != NULL && i <= tarn_impl_guesses_mask(guesses); i++) {
    const tarn_impl_header *guess = guesses->cells[i];
    if (guess != slab_of_nothing() &&
        (guess == NULL || tarn_impl_directory_find(directory, guess->slab.base) != guess)) {
      return false;
    }
  }
  return true;
}
