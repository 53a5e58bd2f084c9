// Internal. A source is a pool's side of the policy: it takes and counts blocks, and reports
// errors.
#ifndef TARN_FACTORY_INTERNAL_SOURCE_H_
#define TARN_FACTORY_INTERNAL_SOURCE_H_

#include "tarn/factory/internal/causes.h"
#include "tarn/factory/policy.h"
#include "tarn/internal/sizes.h"
#include "tarn/internal/unwind.h"

// Names the pool and announces it to the policy.
void tarn_impl_source_open(tarn_impl_source *source, const tarn_policy *policy, const char *name,
                           const char *kind);

// Withdraws the pool, if it is open. The name and the policy stay, for later errors.
void tarn_impl_source_close(tarn_impl_source *source);

// Takes a block aligned for any type. Pools that need more align within the block, so that any
// policy will do and any cached block suits any pool. Does not report.
tarn_status tarn_impl_source_alloc(tarn_impl_source *source, size_t size, void **block);

// The same, for a block that is all zeros.
tarn_status tarn_impl_source_alloc_zeroed(tarn_impl_source *source, size_t size, void **block);

// The first, but TARN_FULL if the source would then hold more than `most`.
static inline tarn_status tarn_impl_source_alloc_within(tarn_impl_source *source, size_t most,
                                                        size_t size, void **block) {
  return size <= TARN_IMPL_SIZE_LIMIT && size > most - source->record.impl_bytes
             ? TARN_FULL
             : tarn_impl_source_alloc(source, size, block);
}

// Might less memory be had, or the same once some is given back?
static inline bool tarn_impl_is_refusal(tarn_status status) {
  return status == TARN_NO_MEMORY || status == TARN_FULL;
}

void tarn_impl_source_free(tarn_impl_source *source, void *block, size_t size);

// The block with its new size, perhaps elsewhere; or NULL, and the block is as it was.
void *tarn_impl_source_resize(tarn_impl_source *source, void *block, size_t old_size,
                              size_t new_size);

// Gives up the memory beyond `wanted` bytes of a block that must not move, if it is much and as far
// as the policy allows. Returns the block's size. No checker regards any of it as poisoned.
size_t tarn_impl_source_shrink(tarn_impl_source *source, void *block, size_t size, size_t wanted);

// Ends a trim that the user asked for. It may take a while, so the pool's lock should be free.
void tarn_impl_source_end_trim(tarn_impl_source *source);

// The size of the policy's huge pages, or 1.
static inline size_t tarn_impl_source_huge_page(const tarn_impl_source *source) {
  return TARN_IMPL_SIZE(1) << source->record.impl_huge_page_bits;
}

// The size, a power of two, up to which automatic growth takes its blocks.
static inline size_t tarn_impl_source_largest_step(const tarn_impl_source *source) {
  return tarn_impl_max(tarn_impl_source_huge_page(source), TARN_IMPL_SIZE(256) << 10);
}

// The bytes that a pool may spend on what it could do without.
static inline size_t tarn_impl_source_allowance(const tarn_impl_source *source) {
  const unsigned bits = source->record.impl_allowance_bits;
  return bits != 0 ? TARN_IMPL_SIZE(1) << bits : SIZE_MAX;
}

// A piece of more than this many bytes is *large*: its block may be resized with it. The bound is
// lower where the policy has little.
#define TARN_IMPL_LARGEST_SMALL (TARN_IMPL_SIZE(128) << 10)

static inline size_t tarn_impl_source_largest_small(const tarn_impl_source *source) {
  return tarn_impl_min(tarn_impl_max(tarn_impl_source_allowance(source), 1024),
                       TARN_IMPL_LARGEST_SMALL);
}

enum { TARN_IMPL_USUAL_QUARANTINE = 1 << 20 };

// Hardens a pool that is being opened, unless a checker is running, which sees more. The record has
// one byte for the budget: a shift, and the three bits after the highest.
void tarn_impl_record_harden(tarn_record *record, size_t quarantine);

// For a policy that is itself a pool on another: its pools are hardened if it is.
static inline void tarn_impl_record_inherit_hardening(tarn_record *pool,
                                                      const tarn_record *beneath) {
  if (!beneath->impl_hardened) return;
  pool->impl_hardened = true;
  pool->impl_quarantine = beneath->impl_quarantine;
}

// The bytes that a watched pool may keep in quarantine: free, but not yet reused.
size_t tarn_impl_quarantine_budget(const tarn_impl_source *source);

// For a policy that has only `limit` bytes for all its pools: holds one of them to a small share.
void tarn_impl_record_share(tarn_record *record, size_t limit);

// Counts a block that the caller took from the policy itself, gave back, or resized.
void tarn_impl_source_count_alloc(tarn_impl_source *source, size_t size);
void tarn_impl_source_count_free(tarn_impl_source *source, size_t size);

static inline void tarn_impl_source_count_resize(tarn_impl_source *source, size_t old_size,
                                                 size_t new_size) {
  tarn_impl_source_count_free(source, old_size);
  tarn_impl_source_count_alloc(source, new_size);
}

// Sends an error to the policy. The handler may longjmp, so this is the last thing a call does.
TARN_IMPL_COLD void tarn_impl_source_fail(const tarn_impl_source *source, tarn_status status,
                                          const void *pointer, size_t size);

// The same, for a pointer that lies inside `object`.
TARN_IMPL_COLD void tarn_impl_source_fail_inside(const tarn_impl_source *source, tarn_status status,
                                                 const void *pointer, size_t size,
                                                 const void *object);

// The same, for any error. It fills in the name.
TARN_IMPL_COLD void tarn_impl_source_send(const tarn_impl_source *source, tarn_error *error);

// Reports `*error` unless its status is TARN_OK, and returns that as the user is to see it.
static inline tarn_status tarn_impl_source_report_error(const tarn_impl_source *source,
                                                        tarn_error *error) {
  const tarn_status status = error->status;
  if (TARN_IMPL_LIKELY(status == TARN_OK)) return TARN_OK;
  tarn_impl_source_send(source, error);
  return tarn_impl_public_status(status);
}

// Reports `status` unless it is TARN_OK, and returns it as the user is to see it.
static inline tarn_status tarn_impl_source_report(const tarn_impl_source *source,
                                                  tarn_status status, const void *pointer,
                                                  size_t size) {
  if (TARN_IMPL_LIKELY(status == TARN_OK)) return TARN_OK;
  tarn_impl_source_fail(source, status, pointer, size);
  return tarn_impl_public_status(status);
}

// Reports that a callback has called its own pool: TARN_IN_USE.
TARN_IMPL_COLD void tarn_impl_source_fail_reentry(const tarn_impl_source *source);

// A pool for one thread calls the user's code as TARN_IMPL_CALL_OUT(source, statement) whenever it
// is in the middle of a change. Each of its calls that could not bear that starts by asking
// tarn_impl_source_refuses(), which reports if it says yes. A pool with a lock goes by who holds
// the lock instead. A small machine does neither.
TARN_IMPL_COLD bool tarn_impl_is_inside_callback(uintptr_t *calling);

// Declares a stack pointer that lies well below the caller's, until the block ends. A callback that
// is called from there and leaves by longjmp is then not mistaken for one that is still running,
// even if the program makes its next call from somewhat further down.
#if defined(__GNUC__) && !defined(TARN_PORTABLE) && !TARN_IMPL_SMALL_MACHINE
#define TARN_IMPL_STEP_DOWN_STACK(name)     \
  const volatile size_t name##_step = 1024; \
  char name##_room[name##_step];            \
  const uintptr_t name = TARN_IMPL_ADDRESS(name##_room)
#else
#define TARN_IMPL_STEP_DOWN_STACK(name) \
  const uintptr_t name = TARN_IMPL_SMALL_MACHINE ? 0 : TARN_IMPL_STACK_POINTER()
#endif

TARN_IMPL_UNUSED static inline void tarn_impl_end_callback(void *calling) {
  *TARN_IMPL_CAST(uintptr_t *, calling) = 0;
}

#if TARN_IMPL_SMALL_MACHINE

#define TARN_IMPL_CALL_OUT(source, ...) __VA_ARGS__
#define tarn_impl_source_is_calling(source) ((void)(source), false)

#else

#define TARN_IMPL_CALL_OUT(source, ...)                                     \
  do {                                                                      \
    TARN_IMPL_STEP_DOWN_STACK(tarn_impl_stack);                             \
    (source)->calling = tarn_impl_stack;                                    \
    TARN_IMPL_TRY(tarn_impl_end_callback, &(source)->calling, __VA_ARGS__); \
    (source)->calling = 0;                                                  \
  } while (0)

static inline bool tarn_impl_source_is_calling(const tarn_impl_source *source) {
  return TARN_IMPL_UNLIKELY(source->calling != 0) &&
         tarn_impl_is_inside_callback(
             TARN_IMPL_POINTER(uintptr_t *, TARN_IMPL_ADDRESS(&source->calling)));
}

#endif

TARN_IMPL_UNUSED static inline bool tarn_impl_source_refuses(const tarn_impl_source *source) {
  if (!tarn_impl_source_is_calling(source)) return false;
  tarn_impl_source_fail_reentry(source);
  return true;
}

// A record's counters have one writer at a time, the pool, and any number of readers, such as a
// factory's dump. Nothing is published through them, so relaxed order is enough.
static inline tarn_stats tarn_impl_record_stats(const tarn_record *record, size_t live,
                                                size_t capacity) {
  const size_t bytes = TARN_IMPL_LOAD(size_t, &record->impl_bytes, relaxed);
  const size_t peak = TARN_IMPL_LOAD(size_t, &record->impl_peak_bytes, relaxed);
  const tarn_stats stats = {live, capacity, bytes, tarn_impl_max(bytes, peak),
                            TARN_IMPL_LOAD(size_t, &record->impl_blocks, relaxed)};
  return stats;
}

static inline tarn_stats tarn_impl_source_stats(const tarn_impl_source *source, size_t live,
                                                size_t capacity) {
  return tarn_impl_record_stats(&source->record, live, capacity);
}

#endif  // TARN_FACTORY_INTERNAL_SOURCE_H_
