#include "tarn/pools/internal/engine/directory.h"

#include "tarn/factory/internal/source.h"

enum {
  MOST_GUESSES = 1 << 20,
  // Only the start of an object is looked up, so large objects need few guesses for their size.
  MOST_GUESSES_PER_SLOT = 16,
};

// What a cell holds once its slab is removed. No address leads to it.
static tarn_impl_entry *vacated_cell(void) {
  static const tarn_impl_entry vacated = {0};
  return (tarn_impl_entry *)(uintptr_t)&vacated;
}

static size_t granule_of(const void *pointer, size_t bits) {
  return (size_t)((uintptr_t)pointer >> bits);
}

// The most granules that the block could touch. The tables' sizes thus depend on no address.
static size_t cells_for(const tarn_impl_entry *entry, size_t granule_bits) {
  return (entry->bytes >> granule_bits) + 2;
}

static size_t guesses_for(const tarn_impl_entry *entry, size_t guess_bits) {
  const size_t granules = (entry->bytes >> guess_bits) + 1;
  const size_t room = entry->slab.free.size;
  return granules / MOST_GUESSES_PER_SLOT < room ? granules : room * MOST_GUESSES_PER_SLOT;
}

static size_t cell_count(const tarn_impl_tables *tables) {
  return (size_t)1 << tables->cell_bits;
}

static size_t tables_bytes(const tarn_impl_tables *tables) {
  return (cell_count(tables) + tables->guess_mask + 1) * sizeof(void *);
}

// With a third of the guesses spare, slabs that lie apart seldom contend for one.
static size_t guesses_wanted(size_t used) {
  return tarn_impl_min(used + used / 2, MOST_GUESSES);
}

static tarn_impl_entry *cell_at(const tarn_impl_tables *tables, size_t cell) {
  return TARN_IMPL_LOAD(tarn_impl_entry *, tables->cells + cell, acquire);
}

static bool holds(const tarn_impl_entry *entry, const void *pointer) {
  return tarn_impl_distance(entry, pointer) < entry->bytes;
}

tarn_impl_slab *tarn_impl_directory_find(const tarn_impl_directory *directory,
                                         const void *pointer) {
  const tarn_impl_tables *tables = &directory->tables;
  if (tables->cells == NULL) {
    tarn_impl_entry *sole = directory->oldest;
    return sole != NULL && holds(sole, pointer) ? &sole->slab : NULL;
  }
  size_t cell = tarn_impl_hash(granule_of(pointer, tables->granule_bits), tables->cell_bits);
  for (;; cell = (cell + 1) & (cell_count(tables) - 1)) {
    tarn_impl_entry *entry = cell_at(tables, cell);
    if (entry == NULL) return NULL;
    if (holds(entry, pointer)) return &entry->slab;
  }
}

tarn_impl_slab *tarn_impl_directory_mend(const tarn_impl_directory *directory,
                                         const void *pointer) {
  tarn_impl_slab *slab = tarn_impl_directory_find(directory, pointer);
  if (slab != NULL) {
    tarn_impl_slab **guess =
        tarn_impl_directory_guess_by(directory, pointer, directory->tables.guess_bits);
    TARN_IMPL_STORE(tarn_impl_slab *, guess, slab, release);
  }
  return slab;
}

static size_t granules_touched(const tarn_impl_entry *entry, size_t bits) {
  return granule_of((const char *)entry + entry->bytes - 1, bits) - granule_of(entry, bits) + 1;
}

// The first cell, on the way from that of the slab's granule `i`, that holds `wanted` or is empty.
static size_t seek_cell(const tarn_impl_tables *tables, const tarn_impl_entry *entry, size_t i,
                        const tarn_impl_entry *wanted) {
  size_t cell = tarn_impl_hash(granule_of(entry, tables->granule_bits) + i, tables->cell_bits);
  for (const tarn_impl_entry *held; (held = cell_at(tables, cell)) != NULL && held != wanted;) {
    cell = (cell + 1) & (cell_count(tables) - 1);
  }
  return cell;
}

static void enter_slab(tarn_impl_directory *directory, tarn_impl_entry *entry) {
  const tarn_impl_tables *tables = &directory->tables;
  for (size_t i = granules_touched(entry, tables->granule_bits); i-- > 0;) {
    const size_t cell = seek_cell(tables, entry, i, vacated_cell());
    directory->cells_vacated -= cell_at(tables, cell) != NULL;
    TARN_IMPL_STORE(tarn_impl_entry *, tables->cells + cell, entry, release);
  }
  // From the first slot on: the granule of the header may end another slab.
  const size_t first = granule_of(entry->slab.base, tables->guess_bits);
  const size_t last = granule_of((char *)entry + entry->bytes - 1, tables->guess_bits);
  const size_t guesses = guesses_for(entry, tables->guess_bits);
  for (size_t i = tarn_impl_min(last - first, guesses) + 1; i-- > 0;) {
    tarn_impl_slab **guess = tables->guesses + ((first + i) & tables->guess_mask);
    TARN_IMPL_STORE(tarn_impl_slab *, guess, &entry->slab, release);
  }
  directory->cells_used += cells_for(entry, tables->granule_bits);
  directory->guesses_used += guesses;
}

// Enters every slab afresh.
static void refill_tables(tarn_impl_directory *directory) {
  tarn_impl_tables *tables = &directory->tables;
  directory->cells_used = directory->guesses_used = directory->cells_vacated = 0;
  directory->sole_guess = directory->oldest != NULL ? &directory->oldest->slab : directory->nothing;
  if (tables->cells == NULL) {
    *tables = (tarn_impl_tables){.guesses = &directory->sole_guess};
    return;
  }
  for (size_t i = 0; i < cell_count(tables); i++) tables->cells[i] = NULL;
  for (size_t i = 0; i <= tables->guess_mask; i++) tables->guesses[i] = directory->nothing;
  for (tarn_impl_entry *entry = directory->oldest; entry != NULL; entry = entry->next) {
    enter_slab(directory, entry);
  }
}

// Moves to `tables`, or to none if they have no cells.
static void rebuild(tarn_impl_directory *directory, tarn_impl_source *source,
                    tarn_impl_tables tables) {
  if (tables.cells != directory->tables.cells) tarn_impl_tables_free(&directory->tables, source);
  directory->tables = tables;
  refill_tables(directory);
}

void tarn_impl_directory_open(tarn_impl_directory *directory, tarn_impl_slab *nothing) {
  *directory = (tarn_impl_directory){
      .finest_guess_bits = TARN_IMPL_GUESS_BITS, .most_held = SIZE_MAX, .nothing = nothing};
  refill_tables(directory);
}

void tarn_impl_tally_add(tarn_impl_tally *tally, const tarn_impl_entry *entry) {
  tally->slabs++;
  tally->bytes += entry->bytes;
  tally->guesses += guesses_for(entry, TARN_IMPL_GUESS_BITS);
  tally->widest = tarn_impl_max(tally->widest, entry->bytes / entry->slab.free.size);
}

static void tally_list(tarn_impl_tally *tally, const tarn_impl_entry *entries) {
  for (; entries != NULL; entries = entries->next) tarn_impl_tally_add(tally, entries);
}

// The sizes of tables for some slabs. A granule is about as large as the average slab, so slabs
// have few cells and cells few slabs; but one huge slab must not crowd the others into one granule.
static tarn_impl_tables plan_tables(const tarn_impl_directory *directory,
                                    const tarn_impl_tally *tally) {
  const size_t largest = tarn_impl_max((size_t)256 * 1024, tally->widest);
  const size_t granule_bits =
      tarn_impl_highest_bit(tarn_impl_min(tally->bytes / tally->slabs, largest));
  const size_t cells = (tally->bytes >> granule_bits) + 2 * tally->slabs;
  const size_t guess_bits = tarn_impl_max(tarn_impl_min(granule_bits - 2, TARN_IMPL_GUESS_BITS),
                                          directory->finest_guess_bits);
  const size_t guesses = guess_bits == TARN_IMPL_GUESS_BITS
                             ? tally->guesses
                             : (tally->bytes >> guess_bits) + tally->slabs;
  // The spare quarter spaces rebuilds geometrically even when the granule has changed.
  return (tarn_impl_tables){
      .guess_mask = tarn_impl_power_of_two_above(guesses_wanted(guesses)) - 1,
      .guess_bits = guess_bits,
      .granule_bits = granule_bits,
      .cell_bits = tarn_impl_highest_bit(tarn_impl_power_of_two_above(2 * (cells + cells / 4))),
  };
}

static tarn_status allocate_tables(const tarn_impl_directory *directory, tarn_impl_tables *tables,
                                   tarn_impl_source *source) {
  void *block = NULL;
  const tarn_status status =
      tarn_impl_source_alloc_within(source, directory->most_held, tables_bytes(tables), &block);
  if (status != TARN_OK) return status;
  tables->cells = block;
  tables->guesses = (tarn_impl_slab **)(void *)(tables->cells + cell_count(tables));
  return TARN_OK;
}

tarn_status tarn_impl_directory_prepare(const tarn_impl_directory *directory,
                                        tarn_impl_source *source, const tarn_impl_entry *added,
                                        tarn_impl_tables *larger) {
  const tarn_impl_tables *tables = &directory->tables;
  *larger = (tarn_impl_tables){0};
  if (tables->cells == NULL && directory->oldest == NULL && added->next == NULL) return TARN_OK;
  size_t cells = directory->cells_used;
  size_t guesses = directory->guesses_used;
  const tarn_impl_entry *entry = added;
  do {
    cells += cells_for(entry, tables->granule_bits);
    guesses += guesses_for(entry, tables->guess_bits);
  } while ((entry = entry->next) != NULL);
  const size_t room = tables->cells != NULL ? cell_count(tables) : 0;
  if (cells <= room / 2 && guesses_wanted(guesses) <= tables->guess_mask + 1) return TARN_OK;
  tarn_impl_tally tally = {0};
  tally_list(&tally, added);
  tally_list(&tally, directory->oldest);
  *larger = plan_tables(directory, &tally);
  const tarn_status status = allocate_tables(directory, larger, source);
  // Where memory is short, crowded tables are better than no slab.
  return tarn_impl_is_refusal(status) && cells <= room - room / 8 ? TARN_OK : status;
}

void tarn_impl_directory_add(tarn_impl_directory *directory, tarn_impl_source *source,
                             tarn_impl_entry *entry, const tarn_impl_tables *larger) {
  entry->previous = directory->newest;
  entry->next = NULL;
  *(directory->newest != NULL ? &directory->newest->next : &directory->oldest) = entry;
  directory->newest = entry;
  if (tarn_impl_directory_adds_in_place(directory, larger)) {
    enter_slab(directory, entry);
  } else {
    rebuild(directory, source, *larger);
  }
}

void tarn_impl_directory_remove(tarn_impl_directory *directory, tarn_impl_entry *entry) {
  const tarn_impl_tables *tables = &directory->tables;
  *(entry->previous != NULL ? &entry->previous->next : &directory->oldest) = entry->next;
  *(entry->next != NULL ? &entry->next->previous : &directory->newest) = entry->previous;
  const size_t touched = tables->cells != NULL ? granules_touched(entry, tables->granule_bits) : 0;
  // Even crowded tables must keep an empty cell, at which a search can end.
  if (touched == 0 || directory->cells_vacated + touched > cell_count(tables) / 16) {
    refill_tables(directory);
    return;
  }
  for (size_t i = 0; i < touched; i++) {
    tables->cells[seek_cell(tables, entry, i, entry)] = vacated_cell();
  }
  const size_t first = granule_of(entry, tables->guess_bits);
  const size_t guessed = granules_touched(entry, tables->guess_bits);
  for (size_t i = 0; i < guessed && i <= tables->guess_mask; i++) {
    tarn_impl_slab **guess = tables->guesses + ((first + i) & tables->guess_mask);
    if (*guess == &entry->slab) *guess = directory->nothing;
  }
  directory->cells_vacated += touched;
  directory->cells_used -= cells_for(entry, tables->granule_bits);
  directory->guesses_used -= guesses_for(entry, tables->guess_bits);
}

void tarn_impl_tables_free(const tarn_impl_tables *tables, tarn_impl_source *source) {
  if (tables->cells != NULL) tarn_impl_source_free(source, tables->cells, tables_bytes(tables));
}

size_t tarn_impl_directory_saving(const tarn_impl_directory *directory,
                                  const tarn_impl_tally *kept) {
  if (directory->tables.cells == NULL) return 0;
  const size_t held = tables_bytes(&directory->tables);
  if (kept->slabs < 2) return held;
  const tarn_impl_tables smaller = plan_tables(directory, kept);
  return tables_bytes(&smaller) <= held / 4 ? held - tables_bytes(&smaller) : 0;
}

void tarn_impl_directory_keep(tarn_impl_directory *directory, tarn_impl_source *source,
                              tarn_impl_entry *kept) {
  directory->oldest = kept;
  directory->newest = NULL;
  for (tarn_impl_entry *entry = kept; entry != NULL; entry = entry->next) {
    entry->previous = directory->newest;
    directory->newest = entry;
  }
  tarn_impl_tally tally = {0};
  tally_list(&tally, kept);
  tarn_impl_tables tables = {0};
  if (tally.slabs >= 2) {
    tables = plan_tables(directory, &tally);
    if (tarn_impl_directory_saving(directory, &tally) == 0 ||
        allocate_tables(directory, &tables, source) != TARN_OK) {
      tables = directory->tables;
    }
  }
  rebuild(directory, source, tables);
}

static bool is_entered(const tarn_impl_directory *directory, const tarn_impl_slab *slab) {
  return slab != NULL && tarn_impl_directory_find(directory, slab) == slab;
}

bool tarn_impl_directory_is_valid(const tarn_impl_directory *directory) {
  const tarn_impl_tables *tables = &directory->tables;
  size_t touched = directory->cells_vacated;
  size_t cells = 0;
  size_t guesses = 0;
  const tarn_impl_entry *newest = NULL;
  for (const tarn_impl_entry *entry = directory->oldest; entry != NULL; entry = entry->next) {
    if (entry->previous != newest || !is_entered(directory, &entry->slab) ||
        tarn_impl_directory_find(directory, (const char *)entry + entry->bytes - 1) !=
            &entry->slab) {
      return false;
    }
    touched += granules_touched(entry, tables->granule_bits);
    cells += cells_for(entry, tables->granule_bits);
    guesses += guesses_for(entry, tables->guess_bits);
    newest = entry;
  }
  for (size_t i = 0; tables->guesses != NULL && i <= tables->guess_mask; i++) {
    const tarn_impl_slab *guess = tables->guesses[i];
    if (guess != directory->nothing && !is_entered(directory, guess)) return false;
  }
  if (newest != directory->newest) return false;
  if (tables->cells == NULL) return true;
  // Each slab has been found, so any cell beyond theirs and the vacated is a stale one.
  for (size_t i = 0; i < cell_count(tables); i++) touched -= tables->cells[i] != NULL;
  return touched == 0 && cells == directory->cells_used && guesses == directory->guesses_used;
}
