#include "tarn/factory/internal/usage.h"

#include "tarn/internal/os/cancel.h"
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

void tarn_impl_usage_dump(const tarn_impl_usage *usage, const tarn_impl_source *source,
                          unsigned flags, tarn_write *write, void *context) {
  const tarn_record *record = &source->record;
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
  tarn_impl_writer writer = {.write = write, .context = context};
  const int state = tarn_impl_cancel_hold();
  if ((flags & TARN_DUMP_JSON) != 0) {
    tarn_impl_write_object(&writer, &row);
    tarn_impl_write_text(&writer, "}\n");
  } else {
    const size_t columns = tarn_impl_max(tarn_impl_escaped_columns(row.name), sizeof "pool" - 1);
    tarn_impl_write_row(&writer, &row, columns, "pool");
    tarn_impl_write_row(&writer, &row, columns, NULL);
  }
  tarn_impl_cancel_restore(state);
}
