// Internal. The bytes by which a hardened pool sees a stray write. Canaries and free objects hold
// the same byte, so a free slot is one run of it. Whatever finds damage also mends it, so that it
// is reported once.
#ifndef TARN_FACTORY_INTERNAL_CANARIES_H_
#define TARN_FACTORY_INTERNAL_CANARIES_H_

#include "tarn/factory/policy.h"
#include "tarn/internal/sizes.h"

TARN_IMPL_BEGIN_C

// It is no character of UTF-8 text and no small number, and a pointer made of it is not valid.
enum { TARN_IMPL_FILL = 0xF7 };
#define TARN_IMPL_FILL_WORD (SIZE_MAX / UCHAR_MAX * TARN_IMPL_FILL)

// A live object may have much room behind it, and be resized often. Only so much of that is
// verified.
enum { TARN_IMPL_LONGEST_CANARY = 256 };

// What is known of an object. The sites are return addresses, or NULL.
typedef struct tarn_impl_suspect {
  char *object;
  size_t size;
  bool live;
  const void *got_at, *put_at;
} tarn_impl_suspect;

// A site as it is shown: an address inside the call, which is what addr2line wants.
static inline const void *tarn_impl_shown_site(const void *site) {
  return site != NULL ? TARN_IMPL_POINTER(const void *, TARN_IMPL_ADDRESS(site) - 2) : NULL;
}

static inline void tarn_impl_fill(void *start, size_t size) {
  memset(start, TARN_IMPL_FILL, size);
}

// The same, for memory that is about to be freed: the compiler cannot drop it.
TARN_IMPL_EXPORT void tarn_impl_fill_for_good(void *start, size_t size);

static inline size_t tarn_impl_word_at(const char *address) {
  size_t word = 0;
  TARN_IMPL_COPY(&word, address, sizeof word);
  return word;
}

// The first byte that is not the fill, or NULL.
char *tarn_impl_find_unfilled(char *start, size_t size);

// Is there none? It has no branch that depends on the bytes.
TARN_IMPL_ALWAYS_INLINE static inline bool tarn_impl_is_filled(char *start, size_t size) {
#ifdef TARN_IMPL_HAS_PAIRS
  if (TARN_IMPL_LIKELY(size >= sizeof(tarn_impl_pair))) {
    const char *last = start + size - sizeof(tarn_impl_pair);
    tarn_impl_pair pair;
    TARN_IMPL_COPY(&pair, last, sizeof pair);
    tarn_impl_pair changed = pair ^ TARN_IMPL_FILL_WORD;
    for (const char *at = start; at < last; at += sizeof pair) {
      TARN_IMPL_COPY(&pair, at, sizeof pair);
      changed |= pair ^ TARN_IMPL_FILL_WORD;
    }
    return (changed[0] | changed[1]) == 0;
  }
#endif
  return tarn_impl_find_unfilled(start, size) == NULL;
}

// For an object that keeps its contents while it is free. It is never 0.
TARN_IMPL_EXPORT uint32_t tarn_impl_checksum(const char *start, size_t size);

// Describes a write to `byte` in `*damage`, unless that holds an error already. NULL is a write to
// some byte of the object.
TARN_IMPL_EXPORT TARN_IMPL_COLD void tarn_impl_blame(const tarn_impl_suspect *suspect,
                                                     const char *byte, tarn_error *damage);

// Do these bytes, in or near the suspect, hold the fill? If not, blames it and mends them.
TARN_IMPL_EXPORT bool tarn_impl_verify_fill(const tarn_impl_suspect *suspect, char *start,
                                            size_t size, tarn_error *damage);

TARN_IMPL_END_C

#endif  // TARN_FACTORY_INTERNAL_CANARIES_H_
