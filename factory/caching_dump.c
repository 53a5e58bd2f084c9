#include "tarn/factory/caching.h"
#include "tarn/factory/internal/caching_lock.h"
#include "tarn/internal/sizes.h"
#include "tarn/internal/writer.h"

// A row of a table, or a JSON object: a name, a kind, and some numbers.
typedef struct dump_row {
  const char *name, *kind;
  size_t count;
  const char *labels[6];
  uint64_t numbers[6];
} dump_row;

// Widths are fixed because a pool's figures may change between measuring and writing.
enum { KIND_COLUMNS = 9, NUMBER_COLUMNS = 15 };

static dump_row factory_row(const tarn_caching *factory) {
  const tarn_caching_totals *totals = &factory->impl_totals;
  const char *name = factory->impl_source.record.name;
  return (dump_row){
      name != NULL ? name : "",
      "caching",
      6,
      {"pools", "in_use", "cached", "peak", "hits", "misses"},
      {totals->pools, totals->in_use, totals->cached, totals->peak, totals->hits, totals->misses},
  };
}

static dump_row pool_row(const tarn_record *pool) {
  const tarn_stats stats = tarn_record_stats(pool);
  return (dump_row){
      pool->name,
      pool->kind,
      3,
      {"blocks", "bytes_held", "peak_bytes_held"},
      {stats.blocks, stats.bytes_held, stats.peak_bytes_held},
  };
}

static size_t escaped_columns(const char *text) {
  tarn_impl_writer ruler = {0};
  tarn_impl_write_escaped(&ruler, text);
  return ruler.columns;
}

static void pad_to(tarn_impl_writer *writer, size_t width, size_t used) {
  tarn_impl_write_spaces(writer, width - tarn_impl_min(width, used) + 1);
}

// Writes the row's numbers or, given a `heading` for the first column, its labels.
static void write_line(tarn_impl_writer *writer, const dump_row *row, size_t name_columns,
                       const char *heading) {
  const char *name = heading != NULL ? heading : row->name;
  const char *kind = heading != NULL ? "kind" : row->kind;
  tarn_impl_write_escaped(writer, name);
  pad_to(writer, name_columns + 1, escaped_columns(name));
  tarn_impl_write_escaped(writer, kind);
  pad_to(writer, KIND_COLUMNS, escaped_columns(kind));
  for (size_t i = 0; i < row->count; i++) {
    if (heading != NULL) {
      pad_to(writer, NUMBER_COLUMNS, escaped_columns(row->labels[i]));
      tarn_impl_write_text(writer, row->labels[i]);
    } else {
      tarn_impl_writer ruler = {0};
      tarn_impl_write_number(&ruler, row->numbers[i]);
      pad_to(writer, NUMBER_COLUMNS, ruler.columns);
      tarn_impl_write_number(writer, row->numbers[i]);
    }
  }
  tarn_impl_write_text(writer, "\n");
}

static void write_table(tarn_impl_writer *writer, const dump_row *totals,
                        const tarn_record *pools) {
  size_t columns = tarn_impl_max(escaped_columns("factory"), escaped_columns(totals->name));
  for (const tarn_record *pool = pools; pool != NULL; pool = pool->next) {
    columns = tarn_impl_max(columns, escaped_columns(pool->name));
  }
  write_line(writer, totals, columns, "factory");
  write_line(writer, totals, columns, NULL);
  for (const tarn_record *pool = pools; pool != NULL; pool = pool->next) {
    const dump_row row = pool_row(pool);
    if (pool == pools) {
      tarn_impl_write_text(writer, "\n");
      write_line(writer, &row, columns, "pool");
    }
    write_line(writer, &row, columns, NULL);
  }
}

// Leaves the object open.
static void write_object(tarn_impl_writer *writer, const dump_row *row) {
  tarn_impl_write_text(writer, "{\"name\":\"");
  tarn_impl_write_escaped(writer, row->name);
  tarn_impl_write_text(writer, "\",\"kind\":\"");
  tarn_impl_write_escaped(writer, row->kind);
  tarn_impl_write_text(writer, "\"");
  for (size_t i = 0; i < row->count; i++) {
    tarn_impl_write_text(writer, ",\"");
    tarn_impl_write_text(writer, row->labels[i]);
    tarn_impl_write_text(writer, "\":");
    tarn_impl_write_number(writer, row->numbers[i]);
  }
}

static void write_json_pools(tarn_impl_writer *writer, const tarn_record *pools) {
  tarn_impl_write_text(writer, ",\"open_pools\":[");
  for (const tarn_record *pool = pools; pool != NULL; pool = pool->next) {
    const dump_row row = pool_row(pool);
    write_object(writer, &row);
    tarn_impl_write_text(writer, pool->next != NULL ? "}," : "}");
  }
  tarn_impl_write_text(writer, "]");
}

void tarn_caching_dump_to(tarn_caching *factory, unsigned flags,
                          void (*write)(void *context, const char *text, size_t length),
                          void *context) {
  tarn_impl_writer writer = {.write = write, .context = context};
  const bool detailed = (flags & TARN_DUMP_DETAILED) != 0;
  const int state = tarn_impl_cancel_hold();
  tarn_impl_caching_lock(factory);
  const dump_row totals = factory_row(factory);
  if ((flags & TARN_DUMP_JSON) != 0) {
    write_object(&writer, &totals);
    if (detailed) write_json_pools(&writer, factory->impl_oldest);
    tarn_impl_write_text(&writer, "}\n");
  } else {
    write_table(&writer, &totals, detailed ? factory->impl_oldest : NULL);
  }
  tarn_impl_caching_unlock(factory);
  tarn_impl_cancel_restore(state);
}

#ifndef TARN_FREESTANDING

static void write_to_file(void *file, const char *text, size_t length) {
  (void)fwrite(text, 1, length, file);
}

void tarn_caching_dump(tarn_caching *factory, unsigned flags, FILE *file) {
  tarn_caching_dump_to(factory, flags, write_to_file, file);
}

#endif
