// Internal. How a hardened pool guards an object that has no slot in the engine: a piece of an
// arena, or an adapter's object. Its record, the *tag*, lies just before it:
//
//     fill ... | tag | canary | object: `size` bytes | fill, to `room` | canary | fill ...
//
// A tag is sealed with a hash of its address and contents. So a damaged one is never trusted, and
// a scan tells one from any other bytes.
#ifndef TARN_FACTORY_INTERNAL_TAGS_H_
#define TARN_FACTORY_INTERNAL_TAGS_H_

#include "tarn/factory/internal/canaries.h"

typedef struct tarn_impl_tag {
  size_t seal;  // Its first byte is never the fill.
  size_t size, room;
  const void *got_at;
  const void *put_at;  // The tag's own address while the object is live.
} tarn_impl_tag;

enum {
  TARN_IMPL_CANARY = 8,
  TARN_IMPL_TAG_ALIGN = 8,  // Of a tagged object.
  TARN_IMPL_BEFORE_TAGGED = (sizeof(tarn_impl_tag) + 7) / 8 * 8 + TARN_IMPL_CANARY,
};

// Tags a live object, and writes its canaries.
TARN_IMPL_EXPORT void tarn_impl_tag_write(char *object, size_t size, size_t room, const void *site);

// The tag of an object, if it has a sound one; or NULL.
TARN_IMPL_EXPORT tarn_impl_tag *tarn_impl_tag_of(char *object);

static inline bool tarn_impl_tag_is_live(const tarn_impl_tag *tag) {
  return tag->put_at == tag;
}

static inline char *tarn_impl_tag_object(tarn_impl_tag *tag) {
  return (char *)tag + TARN_IMPL_BEFORE_TAGGED;
}

TARN_IMPL_EXPORT tarn_impl_suspect tarn_impl_tag_suspect(tarn_impl_tag *tag);

// Call it after any change to a tag.
TARN_IMPL_EXPORT void tarn_impl_tag_seal(tarn_impl_tag *tag);

// Are the bytes just before and after the object whole?
TARN_IMPL_EXPORT bool tarn_impl_tag_verify(tarn_impl_tag *tag, tarn_error *damage);

// Fills the object, and notes who ended it.
void tarn_impl_tag_end(tarn_impl_tag *tag, const void *site);

// What a scan makes of bytes that are neither the fill nor a tagged object.
typedef enum tarn_impl_strays {
  TARN_IMPL_STRAYS_END_SCAN,  // They may be an object that has no tag.
  TARN_IMPL_STRAYS_STAY,      // They are damage, but may be a live object whose tag is broken.
  TARN_IMPL_STRAYS_GO,        // They are damage, and are mended.
} tarn_impl_strays;

typedef struct tarn_impl_scan {
  tarn_impl_strays strays;
  void (*visit)(tarn_impl_tag *tag, void *context);  // Hears of each sound tag. Optional.
  void *context;
  tarn_error *damage;  // With NULL, objects are not verified.
} tarn_impl_scan;

// Verifies the tagged objects from `start` to `end`, and the fill between them. It goes on to the
// end of an object that starts before `end`, up to `limit`. Returns where it stopped.
TARN_IMPL_EXPORT char *tarn_impl_tags_scan(char *start, char *end, const char *limit,
                                           const tarn_impl_scan *scan);

#endif  // TARN_FACTORY_INTERNAL_TAGS_H_
