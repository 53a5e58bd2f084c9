// Unlike the rest of its folder, this file lies above the pools: on a small machine it is the only
// way to their hardening, so that the linker drops all of that unless a program calls this.
#include "tarn/factory/hardened.h"

#include "tarn/arena/internal/hardened.h"
#include "tarn/factory/internal/source.h"
#include "tarn/pools/internal/engine/hooks.h"

static const tarn_policy *beneath_hardened(const void *hardened) {
  return ((const tarn_hardened *)hardened)->impl_config.policy;
}

static void *hardened_alloc(void *hardened, size_t size, size_t align) {
  return tarn_policy_alloc(beneath_hardened(hardened), size, align);
}

static void *hardened_alloc_zeroed(void *hardened, size_t size, size_t align) {
  return tarn_policy_alloc_zeroed(beneath_hardened(hardened), size, align);
}

static void *hardened_resize(void *hardened, void *block, size_t old_size, size_t new_size,
                             size_t align) {
  return tarn_policy_resize(beneath_hardened(hardened), block, old_size, new_size, align);
}

static void hardened_free(void *hardened, void *block, size_t size, size_t align) {
  tarn_policy_free(beneath_hardened(hardened), block, size, align);
}

static void hardened_report(void *hardened, const tarn_error *error) {
  tarn_policy_report(beneath_hardened(hardened), error);
}

// The policy beneath sees each pool as if it were its own.
static void hardened_open(void *hardened, tarn_record *pool) {
  const tarn_hardened_config *config = &((const tarn_hardened *)hardened)->impl_config;
  const tarn_policy *policy = config->policy;
  if (policy == NULL || policy->block_alloc == NULL) {
    pool->impl_allowance_bits = TARN_IMPL_PLENTY;
    pool->impl_on_malloc = !TARN_IMPL_SMALL_MACHINE;
  }
  if (policy != NULL && policy->on_open != NULL) policy->on_open(policy->context, pool);
  tarn_impl_record_harden(
      pool, config->quarantine != 0 ? config->quarantine : TARN_IMPL_USUAL_QUARANTINE);
}

static void hardened_close(void *hardened, tarn_record *pool) {
  const tarn_policy *policy = beneath_hardened(hardened);
  if (policy != NULL && policy->on_close != NULL) policy->on_close(policy->context, pool);
}

tarn_status tarn_hardened_init(tarn_hardened *hardened, const tarn_hardened_config *config) {
  *hardened = (tarn_hardened){
      {{hardened_alloc, hardened_free, hardened_report, hardened, hardened_open, hardened_close,
        tarn_impl_stock_resize, tarn_impl_stock_alloc_zeroed},
       hardened_resize,
       hardened_alloc_zeroed},
      config != NULL ? *config : (tarn_hardened_config){0},
  };
  tarn_impl_slot_hooks_install();
  tarn_impl_arena_hooks_install();
  return TARN_OK;
}

const tarn_policy *tarn_hardened_policy(tarn_hardened *hardened) {
  return &hardened->impl_stock.policy;
}
