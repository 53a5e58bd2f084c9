#include "tarn/factory/policy.h"

#include <string.h>

#include "tarn/internal/checkers/tracker.h"
#include "tarn/internal/os/aligned.h"
#include "tarn/internal/os/cancel.h"
#include "tarn/internal/os/process.h"
#include "tarn/internal/sizes.h"

#ifndef TARN_FREESTANDING
#include <stdio.h>
#include <stdlib.h>
#endif

const char *tarn_status_name(tarn_status status) {
  static const char names[][24] = {
      [TARN_OK] = "TARN_OK",
      [TARN_NO_MEMORY] = "TARN_NO_MEMORY",
      [TARN_FULL] = "TARN_FULL",
      [TARN_TOO_LARGE] = "TARN_TOO_LARGE",
      [TARN_BAD_CONFIG] = "TARN_BAD_CONFIG",
      [TARN_CALLBACK_FAILED] = "TARN_CALLBACK_FAILED",
      [TARN_NOT_OWNED] = "TARN_NOT_OWNED",
      [TARN_DOUBLE_PUT] = "TARN_DOUBLE_PUT",
      [TARN_CORRUPT] = "TARN_CORRUPT",
      [TARN_IN_USE] = "TARN_IN_USE",
      [TARN_CLOSED] = "TARN_CLOSED",
  };
  return (size_t)status < sizeof names / sizeof names[0] ? names[status] : "unknown status";
}

static bool is_misuse(tarn_status status) {
  return status == TARN_NOT_OWNED || status == TARN_DOUBLE_PUT || status == TARN_CORRUPT;
}

#ifdef TARN_FREESTANDING

static void *default_alloc(size_t size, size_t align) {
  (void)size;
  (void)align;
  return NULL;
}

static void default_free(void *block, size_t align) {
  (void)block;
  (void)align;
}

static void *default_resize(void *block, size_t size, size_t align) {
  (void)block, (void)size, (void)align;
  return NULL;
}

static void *default_alloc_zeroed(size_t size, size_t align) {
  return default_alloc(size, align);
}

static void default_report(const tarn_error *error) {
  if (is_misuse(error->status)) TARN_IMPL_TRAP();
}

#else

static bool suits_malloc(size_t size, size_t align) {
  return size <= TARN_IMPL_SIZE_LIMIT && align <= TARN_IMPL_MAX_ALIGN &&
         tarn_impl_is_power_of_two(align);
}

static void *default_alloc(size_t size, size_t align) {
  // Some mallocs align a small block to its size only.
  if (suits_malloc(size, align)) return malloc(tarn_impl_max(size, align));
  if (size > TARN_IMPL_SIZE_LIMIT || align > TARN_IMPL_SIZE_LIMIT) return NULL;
  if (!tarn_impl_is_power_of_two(align)) return NULL;
  return tarn_impl_aligned_alloc(tarn_impl_max(size, 1), align);
}

static void default_free(void *block, size_t align) {
  (align <= TARN_IMPL_MAX_ALIGN ? free : tarn_impl_aligned_free)(block);
}

static void *default_resize(void *block, size_t size, size_t align) {
  return suits_malloc(size, align) ? realloc(block, tarn_impl_max(size, align)) : NULL;
}

static void *default_alloc_zeroed(size_t size, size_t align) {
  if (suits_malloc(size, align)) return calloc(1, tarn_impl_max(size, align));
  void *block = default_alloc(size, align);
  return block != NULL ? memset(block, 0, size) : NULL;
}

static const char *describe_mistake(const tarn_error *error) {
  if (error->reason != NULL) return error->reason;
  switch (error->status) {
    case TARN_NOT_OWNED:
      return "not in this pool at all, or put before and its memory given back";
    case TARN_DOUBLE_PUT:
      return "double put, already free";
    case TARN_CORRUPT:
      return "the pool's records are corrupt";
    default:
      return "still in use";
  }
}

static void print_site(const char *verb, const void *site) {
  if (site == NULL) return;
  tarn_impl_code_place place;
  tarn_impl_process_locate(site, &place);
  (void)fprintf(stderr, "tarn:   %s at %s%s0x%llx\n", verb, place.file,
                place.file[0] != '\0' ? " " : "", (unsigned long long)place.address);
}

static void print_error(const tarn_error *error) {
  // Control characters in the name would break the one line.
  char name[128] = {0};
  for (size_t i = 0; error->pool_name != NULL && error->pool_name[i] != '\0'; i++) {
    if (i == sizeof name - 1) break;
    name[i] = error->pool_name[i];
    if ((unsigned char)name[i] < ' ') name[i] = '?';
  }
  char text[256];
  if (error->field != NULL) {
    (void)snprintf(text, sizeof text, "%s %s", error->field, describe_mistake(error));
  } else if (error->status == TARN_NOT_OWNED && error->object != NULL) {
    (void)snprintf(text, sizeof text, "%p: inside the object at %p, at offset %zu", error->pointer,
                   error->object, tarn_impl_distance(error->object, error->pointer));
  } else if (error->object != NULL && error->reason != NULL) {
    (void)snprintf(text, sizeof text, "%p: %s, at offset %td of the %zu-byte object at %p",
                   error->pointer, error->reason,
                   (ptrdiff_t)tarn_impl_distance(error->object, error->pointer), error->size,
                   error->object);
  } else {
    (void)snprintf(text, sizeof text, "%p: %s", error->pointer, describe_mistake(error));
  }
  (void)fprintf(stderr, "tarn: pool \"%s\": %s (%s)\n", name, text,
                tarn_status_name(error->status));
  print_site("got", error->got_at);
  print_site("put", error->put_at);
}

static void default_report(const tarn_error *error) {
  const tarn_status status = error->status;
  if (!is_misuse(status) && status != TARN_IN_USE && error->field == NULL) return;
  const int state = tarn_impl_cancel_hold();
  print_error(error);
  if (status == TARN_DOUBLE_PUT) tarn_impl_tracker_explain(error->pointer);
  if (is_misuse(status)) abort();
  tarn_impl_cancel_restore(state);
}

#endif

void *tarn_policy_alloc(const tarn_policy *policy, size_t size, size_t align) {
  if (policy == NULL || policy->block_alloc == NULL) return default_alloc(size, align);
  return policy->block_alloc(policy->context, size, align);
}

void tarn_policy_free(const tarn_policy *policy, void *block, size_t size, size_t align) {
  if (policy == NULL || policy->block_free == NULL) {
    default_free(block, align);
  } else {
    policy->block_free(policy->context, block, size, align);
  }
}

void *tarn_impl_stock_resize(void *stock, void *block, size_t old_size, size_t new_size,
                             size_t align) {
  return ((tarn_impl_stock *)stock)->resize(stock, block, old_size, new_size, align);
}

void *tarn_impl_stock_alloc_zeroed(void *stock, size_t size, size_t align) {
  return ((tarn_impl_stock *)stock)->alloc_zeroed(stock, size, align);
}

void *tarn_policy_resize(const tarn_policy *policy, void *block, size_t old_size, size_t new_size,
                         size_t align) {
  if (block == NULL) return NULL;
  if (policy != NULL && policy->block_resize != NULL &&
      (policy->block_resize != tarn_impl_stock_resize || policy->context == policy)) {
    return policy->block_resize(policy->context, block, old_size, new_size, align);
  }
  // realloc would free the block behind the back of a block_free.
  const bool on_malloc =
      policy == NULL || (policy->block_alloc == NULL && policy->block_free == NULL);
  return on_malloc ? default_resize(block, new_size, align) : NULL;
}

void *tarn_policy_alloc_zeroed(const tarn_policy *policy, size_t size, size_t align) {
  if (policy != NULL && policy->block_alloc_zeroed != NULL &&
      (policy->block_alloc_zeroed != tarn_impl_stock_alloc_zeroed || policy->context == policy)) {
    return policy->block_alloc_zeroed(policy->context, size, align);
  }
  if (policy == NULL || policy->block_alloc == NULL) return default_alloc_zeroed(size, align);
  void *block = policy->block_alloc(policy->context, size, align);
  return block != NULL ? memset(block, 0, size) : NULL;
}

void tarn_policy_report(const tarn_policy *policy, const tarn_error *error) {
  if (policy == NULL || policy->on_error == NULL) {
    default_report(error);
  } else {
    policy->on_error(policy->context, error);
  }
}
