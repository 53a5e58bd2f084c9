#include "hardened.h"

#include "tarn/factory/internal/tags.h"

static void report_pj_damage(const pj_pool_t *pool, tarn_error *damage) {
  damage->pool_name = pool->obj_name;
  if (damage->status != TARN_OK) tarn_policy_report(NULL, damage);
}

static void verify_unused(const pj_pool_t *pool, const pj_pool_block *block, unsigned char *from,
                          const unsigned char *to, tarn_error *damage) {
  const tarn_impl_suspect nobody = {0};
  if (block != (const void *)(pool + 1)) return;
  (void)tarn_impl_verify_fill(&nobody, (char *)from, tarn_impl_distance(from, to), damage);
}

void tarn_impl_pj_guard_piece(pj_pool_t *pool, pj_pool_block *block, unsigned char *from,
                              void *piece, size_t size, const void *site) {
  const size_t before = tarn_impl_distance(from, piece);
  const bool tagged = before >= TARN_IMPL_BEFORE_TAGGED && pool->increment_size != 0 &&
                      tarn_impl_padding(piece, TARN_IMPL_TAG_ALIGN) == 0 &&
                      block->end - block->cur >= TARN_IMPL_CANARY;
  if (tagged) block->cur += TARN_IMPL_CANARY;
  tarn_error damage = {0};
  verify_unused(pool, block, from, block->cur, &damage);
  tarn_impl_fill(from, before);
  if (tagged) tarn_impl_tag_write(piece, size, size, site);
  report_pj_damage(pool, &damage);
}

void tarn_impl_pj_end_pieces(pj_pool_t *pool, const pj_pool_block *block) {
  tarn_error damage = {0};
  const tarn_impl_scan scan = {TARN_IMPL_STRAYS_END_SCAN, NULL, NULL, &damage};
  (void)tarn_impl_tags_scan((char *)block->buf, (char *)block->cur, (char *)block->cur, &scan);
  verify_unused(pool, block, block->cur, block->end, &damage);
  tarn_impl_fill_for_good(block->buf, tarn_impl_distance(block->buf, block->cur));
  report_pj_damage(pool, &damage);
}
