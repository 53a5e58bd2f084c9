#include "tarn/factory/caching.h"
#include "tarn/factory/internal/caching_lock.h"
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

static void write_table(tarn_impl_writer *writer, const tarn_impl_row *totals,
                        const tarn_record *pools) {
  size_t columns =
      tarn_impl_max(tarn_impl_escaped_columns("factory"), tarn_impl_escaped_columns(totals->name));
  for (const tarn_record *pool = pools; pool != NULL; pool = pool->next) {
    columns = tarn_impl_max(columns, tarn_impl_escaped_columns(pool->name));
  }
  tarn_impl_write_row(writer, totals, columns, "factory");
  tarn_impl_write_row(writer, totals, columns, NULL);
  for (const tarn_record *pool = pools; pool != NULL; pool = pool->next) {
    const tarn_impl_row row = pool_row(pool);
    if (pool == pools) {
      tarn_impl_write_text(writer, "\n");
      tarn_impl_write_row(writer, &row, columns, "pool");
    }
    tarn_impl_write_row(writer, &row, columns, NULL);
  }
}

static void write_json_pools(tarn_impl_writer *writer, const tarn_record *pools) {
  tarn_impl_write_text(writer, ",\"open_pools\":[");
  for (const tarn_record *pool = pools; pool != NULL; pool = pool->next) {
    const tarn_impl_row row = pool_row(pool);
    tarn_impl_write_object(writer, &row);
    tarn_impl_write_text(writer, pool->next != NULL ? "}," : "}");
  }
  tarn_impl_write_text(writer, "]");
}

void tarn_caching_dump_to(tarn_caching *factory, unsigned flags, tarn_write *write, void *context) {
  tarn_impl_writer writer = {.write = write, .context = context};
  const bool detailed = (flags & TARN_DUMP_DETAILED) != 0;
  const int state = tarn_impl_cancel_hold();
  tarn_impl_caching_lock(factory);
  const tarn_impl_row totals = factory_row(factory);
  if ((flags & TARN_DUMP_JSON) != 0) {
    tarn_impl_write_object(&writer, &totals);
    if (detailed) write_json_pools(&writer, factory->impl_oldest);
    tarn_impl_write_text(&writer, "}\n");
  } else {
    write_table(&writer, &totals, detailed ? factory->impl_oldest : NULL);
  }
  tarn_impl_caching_unlock(factory);
  tarn_impl_cancel_restore(state);
}

#ifndef TARN_FREESTANDING

void tarn_caching_dump(tarn_caching *factory, unsigned flags, FILE *file) {
  tarn_caching_dump_to(factory, flags, tarn_write_to_file, file);
}

#endif
