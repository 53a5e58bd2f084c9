#include "tarn/factory/internal/canaries.h"

void tarn_impl_fill_for_good(void *start, size_t size) {
  void *(*volatile fill)(void *, int, size_t) = memset;
  (void)fill(start, TARN_IMPL_FILL, size);
}

char *tarn_impl_find_unfilled(char *start, size_t size) {
  size_t at = 0;
  while (size - at >= sizeof at && tarn_impl_word_at(start + at) == TARN_IMPL_FILL_WORD) {
    at += sizeof at;
  }
  while (at < size && (unsigned char)start[at] == TARN_IMPL_FILL) at++;
  return at < size ? start + at : NULL;
}

// Each step is one to one, so no change to a single word is lost before the last fold.
static size_t mix_word(size_t sum, size_t word) {
  sum = (sum ^ word) * TARN_IMPL_GOLDEN;
  return sum ^ sum >> TARN_IMPL_WORD_BITS / 2;
}

uint32_t tarn_impl_checksum(const char *start, size_t size) {
  size_t sum = size;
  size_t at = 0;
  for (; size - at >= sizeof at; at += sizeof at) {
    sum = mix_word(sum, tarn_impl_word_at(start + at));
  }
  for (; at < size; at++) sum = mix_word(sum, (unsigned char)start[at]);
  const uint32_t folded = (uint32_t)mix_word(sum, 0);
  return folded + (folded == 0);
}

static const char *name_mistake(const tarn_impl_suspect *suspect, const char *byte) {
  if (byte == NULL) return "write after put, somewhere from here on";
  if ((uintptr_t)byte < (uintptr_t)suspect->object && suspect->object != NULL) return "underflow";
  const bool beyond = tarn_impl_distance(suspect->object, byte) >= suspect->size;
  return beyond && suspect->object != NULL ? "overflow" : "write after put";
}

void tarn_impl_blame(const tarn_impl_suspect *suspect, const char *byte, tarn_error *damage) {
  if (damage->status != TARN_OK) return;
  *damage = (tarn_error){
      .status = TARN_CORRUPT,
      .pointer = byte != NULL ? byte : suspect->object,
      .size = suspect->size,
      .object = suspect->object,
      .reason = name_mistake(suspect, byte),
      .got_at = tarn_impl_shown_site(suspect->got_at),
      .put_at = suspect->live ? NULL : tarn_impl_shown_site(suspect->put_at),
  };
}

bool tarn_impl_verify_fill(const tarn_impl_suspect *suspect, char *start, size_t size,
                           tarn_error *damage) {
  const char *byte = tarn_impl_find_unfilled(start, size);
  if (byte == NULL) return true;
  tarn_impl_blame(suspect, byte, damage);
  tarn_impl_fill(start, size);
  return false;
}
