#include "tarn/pools/internal/engine/directory.h"

#include "tarn/factory/internal/source.h"
#include "tarn/internal/assertion.h"

enum { MOST_SLABS_WITHOUT_TABLE = 8, SMALLEST_GRANULE = 256, LARGEST_GRANULE = 256 << 10 };

// It is no header's address.
static tarn_impl_header *tombstone(void) {
  return (tarn_impl_header *)(uintptr_t)TARN_IMPL_MAX_ALIGN;
}

static size_t cell_count(const tarn_impl_table *table) {
  return (size_t)1 << table->cell_bits;
}

// The most that these slabs could take. So a table's size depends on no address.
static size_t cells_needed(tarn_impl_tally tally, size_t granule_bits) {
  return (tally.reach >> granule_bits) + 2 * tally.slabs;
}

static bool leads_to(const tarn_impl_header *header, const void *pointer) {
  return header != tombstone() && tarn_impl_distance(header->slab.base, pointer) < header->reach;
}

tarn_impl_header *tarn_impl_directory_find(const tarn_impl_directory *directory,
                                           const void *pointer) {
  const tarn_impl_table *table = directory->table;
  tarn_impl_header *header = NULL;
  if (table == NULL) {
    header = tarn_impl_directory_link(&directory->oldest);
    while (header != NULL && !leads_to(header, pointer)) {
      header = tarn_impl_directory_link(&header->newer);
    }
    return header;
  }
  size_t cell = tarn_impl_hash((uintptr_t)pointer >> table->granule_bits, table->cell_bits);
  while ((header = tarn_impl_directory_link(tarn_impl_table_cells(table) + cell)) != NULL &&
         !leads_to(header, pointer)) {
    cell = (cell + 1) & (cell_count(table) - 1);
  }
  return header;
}

// For each of the slab's granules, writes `to` in the first cell that holds `from` or is empty.
static void replace_cells(tarn_impl_table *table, const tarn_impl_header *header,
                          const tarn_impl_header *from, tarn_impl_header *to) {
  tarn_impl_header **cells = tarn_impl_table_cells(table);
  const size_t first = tarn_impl_first_granule(header, table->granule_bits);
  for (size_t i = tarn_impl_granule_count(header, table->granule_bits); i-- > 0;) {
    size_t cell = tarn_impl_hash(first + i, table->cell_bits);
    while (cells[cell] != NULL && cells[cell] != from) cell = (cell + 1) & (cell_count(table) - 1);
    table->tombstones += (size_t)(to == tombstone()) - (size_t)(cells[cell] == tombstone());
    TARN_IMPL_STORE(tarn_impl_header *, cells + cell, to, release);
  }
}

// Enters every slab afresh.
static void refill_table(const tarn_impl_directory *directory) {
  tarn_impl_table *table = directory->table;
  table->tombstones = 0;
  for (size_t i = 0; i < cell_count(table); i++) tarn_impl_table_cells(table)[i] = NULL;
  for (tarn_impl_header *header = directory->oldest; header != NULL; header = header->newer) {
    replace_cells(table, header, NULL, header);
  }
}

// A granule is about as large as the average slab, so slabs have few cells and cells few slabs; but
// one huge slab must not crowd the others into one granule.
static tarn_impl_table plan_table(tarn_impl_tally tally) {
  const size_t bits = tarn_impl_highest_bit(
      tarn_impl_min(tally.reach / tally.slabs, LARGEST_GRANULE) | SMALLEST_GRANULE);
  const size_t cells = cells_needed(tally, bits);
  // The quarter more spaces the moves geometrically even when the granule has changed.
  return (tarn_impl_table){bits, tarn_impl_highest_bit(cells + cells / 4 - 1) + 2, 0};
}

size_t tarn_impl_table_bytes(const tarn_impl_table *table) {
  return table != NULL ? sizeof *table + cell_count(table) * sizeof(void *) : 0;
}

void tarn_impl_table_free(tarn_impl_table *table, tarn_impl_source *source) {
  if (table != NULL) tarn_impl_source_free(source, table, tarn_impl_table_bytes(table));
}

static tarn_status make_table(tarn_impl_source *source, size_t limit, tarn_impl_tally tally,
                              tarn_impl_table **made) {
  const tarn_impl_table plan = plan_table(tally);
  void *block = NULL;
  const tarn_status status =
      tarn_impl_source_alloc_within(source, limit, tarn_impl_table_bytes(&plan), &block);
  if (status == TARN_OK) *(*made = block) = plan;
  return status;
}

tarn_status tarn_impl_directory_prepare(const tarn_impl_directory *directory,
                                        tarn_impl_source *source, size_t limit,
                                        const tarn_impl_header *added, tarn_impl_table **larger) {
  const tarn_impl_table *table = directory->table;
  *larger = NULL;
  tarn_impl_tally all = directory->tally;
  for (; added != NULL; added = added->next) tarn_impl_tally_add(&all, added);
  if (all.slabs <= MOST_SLABS_WITHOUT_TABLE && table == NULL) return TARN_OK;
  const size_t room = table != NULL ? cell_count(table) : 0;
  const size_t cells = table != NULL ? cells_needed(all, table->granule_bits) : 1;
  if (cells <= room / 2) return TARN_OK;
  const tarn_status status = make_table(source, limit, all, larger);
  // Where memory is short, a crowded table is better than no slab.
  return tarn_impl_is_refusal(status) && cells <= room - room / 8 ? TARN_OK : status;
}

void tarn_impl_directory_move(tarn_impl_directory *directory, tarn_impl_source *source,
                              tarn_impl_table *table) {
  tarn_impl_table *old = directory->table;
  directory->table = table;
  if (table != NULL) refill_table(directory);
  tarn_impl_table_free(old, source);
}

void tarn_impl_directory_add(tarn_impl_directory *directory, tarn_impl_header *header) {
  tarn_impl_header *older = header->older = directory->newest;
  header->newer = NULL;
  header->serial = older != NULL ? older->serial + 1 : 0;
  TARN_IMPL_STORE(tarn_impl_header *, older != NULL ? &older->newer : &directory->oldest, header,
                  release);
  directory->newest = header;
  tarn_impl_tally_add(&directory->tally, header);
  tarn_impl_table *table = directory->table;
  if (table == NULL) return;
  TARN_IMPL_ASSERT(cells_needed(directory->tally, table->granule_bits) + table->tombstones <
                   cell_count(table));
  replace_cells(table, header, tombstone(), header);
}

void tarn_impl_directory_remove(tarn_impl_directory *directory, tarn_impl_header *header) {
  TARN_IMPL_ASSERT(tarn_impl_directory_find(directory, header->slab.base) == header);
  *(header->older != NULL ? &header->older->newer : &directory->oldest) = header->newer;
  *(header->newer != NULL ? &header->newer->older : &directory->newest) = header->older;
  tarn_impl_tally_remove(&directory->tally, header);
  tarn_impl_table *table = directory->table;
  if (table == NULL) return;
  replace_cells(table, header, header, tombstone());
  // Even a crowded table must keep an empty cell, at which a search can end.
  if (table->tombstones > cell_count(table) / 16) refill_table(directory);
}

size_t tarn_impl_directory_saving(const tarn_impl_directory *directory, tarn_impl_tally kept) {
  const size_t held = tarn_impl_table_bytes(directory->table);
  if (kept.slabs <= MOST_SLABS_WITHOUT_TABLE) return held;
  const tarn_impl_table plan = plan_table(kept);
  return tarn_impl_shrinkage(held, tarn_impl_table_bytes(&plan));
}

void tarn_impl_directory_shrink(tarn_impl_directory *directory, tarn_impl_source *source,
                                size_t limit) {
  tarn_impl_table *smaller = NULL;
  if (tarn_impl_directory_saving(directory, directory->tally) == 0) return;
  if (directory->tally.slabs <= MOST_SLABS_WITHOUT_TABLE ||
      make_table(source, limit, directory->tally, &smaller) == TARN_OK) {
    tarn_impl_directory_move(directory, source, smaller);
  }
}

bool tarn_impl_directory_is_valid(const tarn_impl_directory *directory) {
  const tarn_impl_table *table = directory->table;
  tarn_impl_tally tally = {0};
  const tarn_impl_header *newest = NULL;
  // A loop would come to a slab by two different ways.
  for (const tarn_impl_header *header = directory->oldest; header != NULL; header = header->newer) {
    if (header->older != newest) return false;
    tarn_impl_tally_add(&tally, header);
    newest = header;
  }
  if (newest != directory->newest || tally.slabs != directory->tally.slabs ||
      tally.reach != directory->tally.reach) {
    return false;
  }
  if (table == NULL) return tally.slabs <= MOST_SLABS_WITHOUT_TABLE;
  size_t cells = table->tombstones;
  for (const tarn_impl_header *header = directory->oldest; header != NULL; header = header->newer) {
    if (tarn_impl_directory_find(directory, header->slab.base) != header ||
        tarn_impl_directory_find(directory, header->slab.base + header->reach - 1) != header) {
      return false;
    }
    cells += tarn_impl_granule_count(header, table->granule_bits);
  }
  // Each slab has been found, so any cell beyond theirs and the tombstones is a stale one.
  for (size_t i = 0; i < cell_count(table); i++) cells -= tarn_impl_table_cells(table)[i] != NULL;
  return cells == 0;
}
