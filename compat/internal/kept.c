#include "tarn/compat/internal/kept.h"

// It lies after the canary of a free object.
typedef struct kept_sum {
  uint32_t checksum;
  uint16_t exposed_at, exposed_bytes;  // Left out of it. All is, if the offset does not fit.
} kept_sum;

_Static_assert(TARN_IMPL_CANARY + sizeof(kept_sum) + TARN_IMPL_BEFORE_TAGGED <= TARN_IMPL_KEPT_GAP,
               "the guards must fit in the gap");

static uint32_t sum_kept(const char *object, size_t size, kept_sum sum) {
  if (sum.exposed_at == UINT16_MAX) return 0;
  const size_t start = tarn_impl_min(sum.exposed_at, size);
  const size_t end = tarn_impl_min(start + sum.exposed_bytes, size);
  return tarn_impl_checksum(object, start) + tarn_impl_checksum(object + end, size - end);
}

static void write_kept_sum(char *object, size_t size, size_t exposed_at, size_t exposed_bytes) {
  kept_sum sum = {0, (uint16_t)tarn_impl_min(exposed_at, UINT16_MAX), (uint16_t)exposed_bytes};
  sum.checksum = sum_kept(object, size, sum);
  memcpy(object + size + TARN_IMPL_CANARY, &sum, sizeof sum);
}

void tarn_impl_kept_open(char *object, size_t size) {
  tarn_impl_tag_write(object, size, size, NULL);
}

static void verify_kept(char *object, size_t size, tarn_error *damage) {
  tarn_impl_tag *tag = tarn_impl_tag_of(object);
  if (tag == NULL) {
    const tarn_impl_suspect unknown = {object, size, true, NULL, NULL};
    tarn_impl_blame(&unknown, object - TARN_IMPL_CANARY - 1, damage);
    tarn_impl_kept_open(object, size);
    return;
  }
  kept_sum sum;
  memcpy(&sum, object + size + TARN_IMPL_CANARY, sizeof sum);
  if (tarn_impl_tag_verify(tag, damage) && !tarn_impl_tag_is_live(tag) &&
      sum.checksum != sum_kept(object, size, sum)) {
    const tarn_impl_suspect suspect = tarn_impl_tag_suspect(tag);
    tarn_impl_blame(&suspect, NULL, damage);
  }
}

void tarn_impl_kept_mark(const char *name, char *object, size_t size, bool live, const void *site) {
  tarn_error damage = {0};
  verify_kept(object, size, &damage);
  tarn_impl_tag *tag = tarn_impl_tag_of(object);
  if (live) {
    tarn_impl_tag_write(object, size, size, site);
  } else {
    tag->put_at = site;
    tarn_impl_tag_seal(tag);
    write_kept_sum(object, size, 0, 0);
  }
  damage.pool_name = name;
  if (damage.status != TARN_OK) tarn_policy_report(NULL, &damage);
}

void tarn_impl_kept_expose(char *object, size_t size, const void *start, size_t length) {
  const size_t offset = tarn_impl_distance(object, start);
  if (offset < size) write_kept_sum(object, size, offset, length);
}
