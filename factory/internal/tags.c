#include "tarn/factory/internal/tags.h"

static size_t seal_for(const tarn_impl_tag *tag) {
  const size_t fields[] = {(uintptr_t)tag, tag->size, tag->room, (uintptr_t)tag->got_at,
                           (uintptr_t)tag->put_at};
  // With each byte even, none is the fill.
  return tarn_impl_checksum((const char *)fields, sizeof fields) & SIZE_MAX / UCHAR_MAX * 0xFE;
}

void tarn_impl_tag_seal(tarn_impl_tag *tag) {
  tag->seal = seal_for(tag);
}

static tarn_impl_tag *tag_before(char *object) {
  return (tarn_impl_tag *)(void *)(object - TARN_IMPL_BEFORE_TAGGED);
}

void tarn_impl_tag_write(char *object, size_t size, size_t room, const void *site) {
  tarn_impl_tag *tag = tag_before(object);
  *tag = (tarn_impl_tag){0, size, room, site, tag};
  tarn_impl_tag_seal(tag);
  tarn_impl_fill(tag + 1, TARN_IMPL_BEFORE_TAGGED - sizeof *tag);
  tarn_impl_fill(object + size, room - size + TARN_IMPL_CANARY);
}

tarn_impl_tag *tarn_impl_tag_of(char *object) {
  if (tarn_impl_padding(object, TARN_IMPL_TAG_ALIGN) != 0) return NULL;
  tarn_impl_tag *tag = tag_before(object);
  return tag->seal == seal_for(tag) && tag->size <= tag->room ? tag : NULL;
}

tarn_impl_suspect tarn_impl_tag_suspect(tarn_impl_tag *tag) {
  return (tarn_impl_suspect){tarn_impl_tag_object(tag), tag->size, tarn_impl_tag_is_live(tag),
                             tag->got_at, tag->put_at};
}

bool tarn_impl_tag_verify(tarn_impl_tag *tag, tarn_error *damage) {
  const tarn_impl_suspect suspect = tarn_impl_tag_suspect(tag);
  const size_t after =
      tarn_impl_min(tag->room - tag->size, TARN_IMPL_LONGEST_CANARY) + TARN_IMPL_CANARY;
  const bool front = tarn_impl_verify_fill(&suspect, (char *)(tag + 1),
                                           TARN_IMPL_BEFORE_TAGGED - sizeof *tag, damage);
  return tarn_impl_verify_fill(&suspect, suspect.object + tag->size, after, damage) && front;
}

void tarn_impl_tag_end(tarn_impl_tag *tag, const void *site) {
  tarn_impl_fill(tarn_impl_tag_object(tag), tag->size);
  tag->put_at = site;
  tarn_impl_tag_seal(tag);
}

static tarn_impl_tag *tag_starting_at(char *start, const char *limit) {
  const size_t left = tarn_impl_distance(start, limit);
  if (left < TARN_IMPL_BEFORE_TAGGED + TARN_IMPL_CANARY) return NULL;
  tarn_impl_tag *tag = tarn_impl_tag_of(start + TARN_IMPL_BEFORE_TAGGED);
  return tag != NULL && tag->room <= left - TARN_IMPL_BEFORE_TAGGED - TARN_IMPL_CANARY ? tag : NULL;
}

static void verify_tagged(tarn_impl_tag *tag, tarn_error *damage) {
  const tarn_impl_suspect suspect = tarn_impl_tag_suspect(tag);
  const size_t in_use = suspect.live ? tag->size : 0;
  (void)tarn_impl_verify_fill(&suspect, suspect.object + in_use, tag->room - in_use, damage);
  (void)tarn_impl_tag_verify(tag, damage);
}

char *tarn_impl_tags_scan(char *start, char *end, const char *limit, const tarn_impl_scan *scan) {
  tarn_impl_suspect last = {0};
  while (start < end) {
    char *found = tarn_impl_find_unfilled(start, tarn_impl_distance(start, end));
    if (found == NULL) return end;
    tarn_impl_tag *tag = tag_starting_at(found, limit);
    if (tag != NULL) {
      if (scan->damage != NULL) verify_tagged(tag, scan->damage);
      last = tarn_impl_tag_suspect(tag);
      start = last.object + tag->room + TARN_IMPL_CANARY;
      if (scan->visit != NULL) scan->visit(tag, scan->context);
    } else if (scan->strays == TARN_IMPL_STRAYS_END_SCAN) {
      return found;
    } else {
      if (scan->damage != NULL) tarn_impl_blame(&last, found, scan->damage);
      if (scan->strays == TARN_IMPL_STRAYS_GO) tarn_impl_fill(found, 1);
      start = found + 1;
    }
  }
  return start;
}
