// The policy, which says where a pool's memory comes from and where its errors go, and the types
// that all pools have in common.
//
// These rules hold for every pool and factory:
// - The caller owns the struct, and must not copy or move it between init and destroy.
// - In a config, zero means the default. The config is copied; its name and policy are borrowed.
// - A call that fails reports to on_error once, then returns NULL or the status. The pool is
//   unchanged and usable, even if on_error leaves by longjmp.
// - After a failed init nothing is held. destroy is safe then, twice, and on a zeroed struct.
// - A callback is any function of yours that Tarn calls. It may use other pools, even those on the
//   same factory, and it may fork. If it calls its own pool or factory, that call either works, or
//   is refused with TARN_IN_USE and changes nothing. A pool never refuses its on_error or a dump's
//   writer.
// - A callback that can fail may instead throw a C++ exception, which reaches your call. The pool
//   has then lost no lock, block or object. A get has not happened; a put, reset or trim may have.
//   Other callbacks must not throw. Tarn must be compiled with -fexceptions, by gcc or clang.
// - In 32-bit firmware, which has no room for those two rules, a callback must return, and must not
//   change its own pool. on_error may do anything there too, and a clean-up may allocate.
// - Anything named `impl`, `tarn_impl_*` or `TARN_IMPL_*` is internal and may change.
#ifndef TARN_FACTORY_POLICY_H_
#define TARN_FACTORY_POLICY_H_

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "tarn/factory/version.h"
#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

// As `grow` or `increment`: the pool does not grow by itself.
#define TARN_NO_GROWTH SIZE_MAX

typedef enum tarn_status {
  TARN_OK = 0,
  TARN_NO_MEMORY,        // The policy gave no block.
  TARN_FULL,             // The pool is at its capacity or limit.
  TARN_TOO_LARGE,        // A size overflows, or is above a quarter of the address space.
  TARN_BAD_CONFIG,       // A config or argument makes no sense, or the pool is not initialised.
  TARN_CALLBACK_FAILED,  // One of the user's callbacks refused.
  TARN_NOT_OWNED,        // Misuse: a foreign or interior pointer, or a mark that has ended.
  TARN_DOUBLE_PUT,       // Misuse: the object is already free.
  TARN_CORRUPT,          // Misuse: the pool's own records are damaged.
  TARN_IN_USE,           // What was asked for, or was to be destroyed, is in use.
  TARN_CLOSED,           // The lending pool has been closed.
} tarn_status;

// The enumerator's name, such as "TARN_DOUBLE_PUT". Never NULL.
TARN_IMPL_EXPORT const char *tarn_status_name(tarn_status status);

typedef struct tarn_error {
  tarn_status status;
  const char *pool_name;  // Never NULL: a pool with no name goes by its kind.
  const void *pointer;    // The pointer at fault, or NULL.
  size_t size;            // The bytes asked of an arena, or a pool's object size, or 0.
  // With TARN_NOT_OWNED, the object that `pointer` is inside. With TARN_CORRUPT from a hardened
  // pool, the object that was damaged: `pointer` is the first damaged byte, and `size` is the
  // object's. Otherwise NULL.
  const void *object;
  // With TARN_BAD_CONFIG, the field or argument that is wrong, such as "align", and why, such as
  // "is not a power of two". Other errors may have just a reason. Both are NULL if there is nothing
  // to say, and in 32-bit firmware.
  const char *field, *reason;
  // In a hardened pool, the code that got the object and the code that put it; or NULL.
  const void *got_at, *put_at;
} tarn_error;

// The unit of `live` and `capacity` is the object; for an arena or a region, the byte.
typedef struct tarn_stats {
  size_t live;             // Handed out and not yet returned.
  size_t capacity;         // Live, plus what can be handed out without growing.
  size_t bytes_held;       // Taken from the policy and not yet returned, bookkeeping included.
  size_t peak_bytes_held;  // The highest `bytes_held` since init.
  size_t blocks;           // The number of blocks that make up `bytes_held`.
} tarn_stats;

// A position in an iteration. Start from TARN_ITER_INIT, or from zeroed memory.
typedef struct tarn_iter {
  const void *impl_object;
  size_t impl_index, impl_serial;
} tarn_iter;

#define TARN_ITER_INIT \
  { NULL, 0, 0 }

// How an open pool presents itself to its policy. It lives inside the pool.
typedef struct tarn_record {
  const char *name;
  const char *kind;                     // "slab", "arena", ...
  struct tarn_record *previous, *next;  // For the policy's own use.
  size_t impl_bytes, impl_peak_bytes, impl_blocks;
  // What a stock policy says of itself, as powers of two: the size of its huge pages, and the bytes
  // that a pool may take beyond its needs. 0 says nothing.
  unsigned char impl_huge_page_bits, impl_allowance_bits;
  bool impl_frees_nothing : 1;     // That it cannot reuse a block that is freed.
  bool impl_shrinks_in_place : 1;  // That its block_resize never moves a block to shrink it.
  bool impl_on_malloc : 1;         // That its blocks are the C library's.
  bool impl_open : 1;
  bool impl_checked : 1;          // A memory checker is running.
  bool impl_hardened : 1;         // None is, and the pool is hardened.
  unsigned char impl_quarantine;  // The hardened pool's budget, in the form of source.h.
#if !TARN_IMPL_SMALL_MACHINE
  uint32_t impl_freed;  // Bytes given back that may still be resident. It saturates. Atomic.
#endif
} tarn_record;

// The pool's `bytes_held`, `peak_bytes_held` and `blocks`; the other fields are 0. Any thread may
// call this while the pool is in use.
TARN_IMPL_EXPORT tarn_stats tarn_record_stats(const tarn_record *record);

// A NULL policy, or a NULL member, means the default. A policy outlives its pools.
typedef struct tarn_policy {
  // Returns `size` bytes aligned to `align`, a power of two, or NULL. The default is malloc.
  void *(*block_alloc)(void *context, size_t size, size_t align);
  // Takes back a block, with the size and alignment that were asked for. The default is free.
  void (*block_free)(void *context, void *block, size_t size, size_t align);
  // Hears of each failure. The default prints a line and aborts on misuse, prints a line on
  // TARN_IN_USE and TARN_BAD_CONFIG, and is otherwise silent.
  void (*on_error)(void *context, const tarn_error *error);
  void *context;
  // Called before a pool takes its first block, and after it has returned its last.
  void (*on_open)(void *context, tarn_record *pool);
  void (*on_close)(void *context, tarn_record *pool);
  // The next two spare a copy or a memset of a large block. Their defaults are realloc and calloc,
  // unless the blocks are yours: NULL then means that the policy cannot do it.
  //
  // Changes the size of a block, keeping its contents and its alignment. It may move the block.
  // Returns NULL, and leaves the block as it was, if it cannot; the pool then makes a copy.
  void *(*block_resize)(void *context, void *block, size_t old_size, size_t new_size, size_t align);
  // As block_alloc, for a block that is all zeros.
  void *(*block_alloc_zeroed)(void *context, size_t size, size_t align);
} tarn_policy;

// Each calls that member of `policy`, or its default: for a policy that wraps another.
TARN_IMPL_EXPORT void *tarn_policy_alloc(const tarn_policy *policy, size_t size, size_t align);
TARN_IMPL_EXPORT void tarn_policy_free(const tarn_policy *policy, void *block, size_t size,
                                       size_t align);
TARN_IMPL_EXPORT void tarn_policy_report(const tarn_policy *policy, const tarn_error *error);

// The same for the optional members. Without block_resize the first returns NULL. Without
// block_alloc_zeroed the second clears a block from block_alloc.
TARN_IMPL_EXPORT void *tarn_policy_resize(const tarn_policy *policy, void *block, size_t old_size,
                                          size_t new_size, size_t align);
TARN_IMPL_EXPORT void *tarn_policy_alloc_zeroed(const tarn_policy *policy, size_t size,
                                                size_t align);

// Internal: a stock policy, which is the first member of its own context. A program may copy
// `policy` and replace its block_alloc, unaware of the optional members, which would then bypass
// that. So those members are these two forwarders, and the functions above ignore them in a copy.
typedef struct tarn_impl_stock {
  tarn_policy policy;
  void *(*resize)(void *context, void *block, size_t old_size, size_t new_size, size_t align);
  void *(*alloc_zeroed)(void *context, size_t size, size_t align);
} tarn_impl_stock;

void *tarn_impl_stock_resize(void *stock, void *block, size_t old_size, size_t new_size,
                             size_t align);
void *tarn_impl_stock_alloc_zeroed(void *stock, size_t size, size_t align);

enum { TARN_IMPL_PLENTY = 30 };

// Internal: one pool's dealings with its policy.
typedef struct tarn_impl_source {
  const tarn_policy *policy;
  tarn_record record;
#if !TARN_IMPL_SMALL_MACHINE
  uintptr_t calling;  // While the pool is in a callback, the stack pointer at its start; else 0.
#endif
} tarn_impl_source;

// A constant where no checker could run, so that the code for one is left out.
#define TARN_IMPL_CHECKED(source) (TARN_IMPL_CHECKERS && (source).record.impl_checked)

TARN_IMPL_END_C

#endif  // TARN_FACTORY_POLICY_H_
