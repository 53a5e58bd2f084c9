#include "tarn/factory/internal/usage.h"

#include "tarn/factory/internal/canaries.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/process.h"
#include "tarn/internal/sizes.h"
#include "tarn/internal/writer.h"

void tarn_impl_usage_add(tarn_impl_usage *usage, size_t live, size_t capacity) {
  if (live == 0) {
    usage->empty++;
  } else if (live >= capacity) {
    usage->full++;
  } else {
    ++*(tarn_impl_is_sparse(live, capacity) ? &usage->sparse : &usage->dense);
  }
}

void tarn_impl_sites_add(tarn_impl_sites *sites, const void *site, size_t bytes) {
  const uintptr_t address = (uintptr_t)tarn_impl_shown_site(site);
  size_t rank = 0;
  while (rank < sites->count && sites->rows[rank].site < address) rank++;
  if (address < sites->lowest || rank == TARN_IMPL_SITES_AT_ONCE) return;
  if (rank == sites->count || sites->rows[rank].site != address) {
    sites->count += sites->count < TARN_IMPL_SITES_AT_ONCE;
    for (size_t i = sites->count - 1; i > rank; i--) sites->rows[i] = sites->rows[i - 1];
    sites->rows[rank] = (struct tarn_impl_site){address, 0, 0};
  }
  sites->rows[rank].live++;
  sites->rows[rank].live_bytes += bytes;
}

static void write_site(tarn_impl_writer *writer, const struct tarn_impl_site *row, bool json) {
  tarn_impl_code_place place;
  tarn_impl_process_locate((const void *)row->site, &place);
  tarn_impl_write_text(writer, json ? "{\"live\":" : "");
  tarn_impl_write_number(writer, row->live);
  tarn_impl_write_text(writer, json ? ",\"live_bytes\":" : " live, ");
  tarn_impl_write_number(writer, row->live_bytes);
  tarn_impl_write_text(writer, json ? ",\"file\":\"" : " bytes, got at ");
  tarn_impl_write_escaped(writer, place.file);
  tarn_impl_write_text(writer, json ? "\",\"address\":\"" : place.file[0] != '\0' ? " " : "");
  tarn_impl_write_address(writer, place.address);
  tarn_impl_write_text(writer, json ? "\"}" : "\n");
}

static void write_sites(tarn_impl_writer *writer, const tarn_impl_usage *usage, bool json) {
  tarn_impl_sites sites;
  sites.lowest = 0;
  tarn_impl_write_text(writer, json ? ",\"got_at\":[" : "\n");
  do {
    sites.count = 0;
    usage->list_sites(usage->pool, &sites);
    for (size_t i = 0; i < sites.count; i++) {
      if (json && sites.lowest != 0) tarn_impl_write_text(writer, ",");
      write_site(writer, sites.rows + i, json);
      sites.lowest = sites.rows[i].site + 1;
    }
  } while (sites.count == TARN_IMPL_SITES_AT_ONCE);
  if (json) tarn_impl_write_text(writer, "]");
}

static void write_usage(tarn_impl_writer *writer, const tarn_impl_usage *usage,
                        const tarn_record *record, unsigned flags) {
  const tarn_impl_row row = {
      record->name != NULL ? record->name : "",
      record->kind != NULL ? record->kind : "",
      9,
      10,
      {"live", "capacity", "live_bytes", "bytes_held", "empty", "sparse", "dense", "full",
       "trimmable"},
      {usage->stats.live, usage->stats.capacity, usage->live_bytes, usage->stats.bytes_held,
       usage->empty, usage->sparse, usage->dense, usage->full, usage->trimmable},
  };
  const bool json = (flags & TARN_DUMP_JSON) != 0;
  if (json) {
    tarn_impl_write_object(writer, &row);
  } else {
    const size_t columns = tarn_impl_max(tarn_impl_escaped_columns(row.name), sizeof "pool" - 1);
    tarn_impl_write_row(writer, &row, columns, "pool");
    tarn_impl_write_row(writer, &row, columns, NULL);
  }
  if ((flags & TARN_DUMP_DETAILED) != 0 && usage->list_sites != NULL) {
    write_sites(writer, usage, json);
  }
  if (json) tarn_impl_write_text(writer, "}\n");
}

void tarn_impl_usage_dump(const tarn_impl_usage *usage, const tarn_impl_source *source,
                          unsigned flags, tarn_write *write, void *context) {
  tarn_impl_writer writer = {.write = write, .context = context};
  TARN_IMPL_UNCANCELLED(write_usage(&writer, usage, &source->record, flags));
}
