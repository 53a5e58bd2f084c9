#include "tarn/factory/caching.h"
#include "tarn/factory/internal/caching_lock.h"
#include "tarn/factory/internal/pool_walk.h"
#include "tarn/internal/sizes.h"
#include "tarn/internal/writer.h"

// Widths are fixed because a pool's figures may change between measuring and writing.
enum { NUMBER_COLUMNS = 15 };

static tarn_impl_row factory_row(const tarn_caching *factory) {
  const tarn_caching_totals *totals = &factory->impl_totals;
  const char *name = factory->impl_source.record.name;
  return (tarn_impl_row){
      name != NULL ? name : "",
      "caching",
      6,
      NUMBER_COLUMNS,
      {"pools", "in_use", "cached", "peak", "hits", "misses"},
      {totals->pools, totals->in_use, totals->cached, totals->peak, totals->hits, totals->misses},
  };
}

static tarn_impl_row pool_row(const tarn_record *pool) {
  const tarn_stats stats = tarn_record_stats(pool);
  return (tarn_impl_row){
      pool->name,
      pool->kind,
      3,
      NUMBER_COLUMNS,
      {"blocks", "bytes_held", "peak_bytes_held"},
      {stats.blocks, stats.bytes_held, stats.peak_bytes_held},
  };
}

static tarn_impl_pool_walk start_walk(const tarn_caching *factory, bool detailed) {
  return (tarn_impl_pool_walk){.most = detailed ? factory->impl_totals.pools : 0};
}

static void write_table(tarn_impl_writer *writer, const tarn_caching *factory, bool detailed) {
  tarn_impl_row row = factory_row(factory);
  size_t columns =
      tarn_impl_max(tarn_impl_escaped_columns("factory"), tarn_impl_escaped_columns(row.name));
  for (const tarn_record *pool = factory->impl_oldest; detailed && pool != NULL;
       pool = pool->next) {
    columns = tarn_impl_max(columns, tarn_impl_escaped_columns(pool->name));
  }
  tarn_impl_write_row(writer, &row, columns, "factory");
  tarn_impl_write_row(writer, &row, columns, NULL);
  for (tarn_impl_pool_walk walk = start_walk(factory, detailed);
       tarn_impl_pool_walk_next(&walk, factory);) {
    row = pool_row(walk.pool);
    if (walk.visited == 1) {
      tarn_impl_write_text(writer, "\n");
      tarn_impl_write_row(writer, &row, columns, "pool");
    }
    tarn_impl_write_row(writer, &row, columns, NULL);
  }
}

static void write_json(tarn_impl_writer *writer, const tarn_caching *factory, bool detailed) {
  tarn_impl_row row = factory_row(factory);
  tarn_impl_write_object(writer, &row);
  if (detailed) tarn_impl_write_text(writer, ",\"open_pools\":[");
  for (tarn_impl_pool_walk walk = start_walk(factory, detailed);
       tarn_impl_pool_walk_next(&walk, factory);) {
    row = pool_row(walk.pool);
    if (walk.visited != 1) tarn_impl_write_text(writer, ",");
    tarn_impl_write_object(writer, &row);
    tarn_impl_write_text(writer, "}");
  }
  tarn_impl_write_text(writer, detailed ? "]}\n" : "}\n");
}

void tarn_caching_dump_to(tarn_caching *factory, unsigned flags, tarn_write *write, void *context) {
  tarn_impl_writer writer = {.write = write, .context = context};
  const bool detailed = (flags & TARN_DUMP_DETAILED) != 0;
  TARN_IMPL_CACHING_LOCKED(
      factory, TARN_IMPL_UNCANCELLED(((flags & TARN_DUMP_JSON) != 0 ? write_json : write_table)(
                   &writer, factory, detailed)));
}

#ifndef TARN_FREESTANDING

void tarn_caching_dump(tarn_caching *factory, unsigned flags, FILE *file) {
  tarn_caching_dump_to(factory, flags, tarn_write_to_file, file);
}

#endif
