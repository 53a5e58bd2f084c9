#include "tarn/pools/internal/engine/sizing.h"

#include <string.h>

// The mark and the notes.
static size_t bytes_beside_slot(const tarn_impl_set *set) {
  return (size_t)set->note_bytes + (set->slots.mode != TARN_IMPL_UNMARKED);
}

size_t tarn_impl_sizing_bytes(const tarn_impl_set *set, size_t room) {
  const size_t bytes = tarn_impl_shape_bytes_for(&set->slots.shape, room, bytes_beside_slot(set));
  return bytes <= TARN_IMPL_SIZE_LIMIT ? sizeof(tarn_impl_header) + bytes + set->padding : SIZE_MAX;
}

size_t tarn_impl_sizing_room(const tarn_impl_set *set, size_t bytes) {
  bytes -= tarn_impl_min(bytes, sizeof(tarn_impl_header) + set->padding);
  return tarn_impl_shape_room_in(&set->slots.shape, bytes, bytes_beside_slot(set));
}

size_t tarn_impl_sizing_next(const tarn_impl_set *set, size_t capacity,
                             const tarn_impl_pace *pace) {
  const tarn_impl_shape *shape = &set->slots.shape;
  const size_t plenty = 2 * pace->largest;
  const size_t held = capacity == 0                        ? 0
                      : capacity <= plenty / shape->stride ? capacity * shape->stride
                                                           : plenty;
  const size_t wanted = tarn_impl_max(tarn_impl_min(2 * held, pace->brisk), held / 2);
  // A power of two suits any policy.
  const size_t bytes = wanted > pace->least ? tarn_impl_power_of_two_above(wanted) : pace->least;
  const size_t room = tarn_impl_sizing_room(set, tarn_impl_min(bytes, pace->largest));
  return tarn_impl_max(tarn_impl_max(room, tarn_impl_shape_padded_room(shape, capacity)), 1);
}

size_t tarn_impl_sizing_smaller(const tarn_impl_set *set, size_t room) {
  const size_t half = tarn_impl_power_of_two_above(tarn_impl_sizing_bytes(set, room)) / 2;
  return tarn_impl_max(tarn_impl_sizing_room(set, half), 1);
}

tarn_impl_header *tarn_impl_sizing_carve(tarn_impl_set *set, void *block, size_t bytes,
                                         size_t room) {
  const tarn_impl_shape *shape = &set->slots.shape;
  TARN_IMPL_ASSERT(room != 0 && tarn_impl_sizing_bytes(set, room) <= bytes);
  tarn_impl_header *header = block;
  unsigned char *marks = tarn_impl_header_marks(header);
  tarn_impl_slab_carve(&header->slab, shape, marks + room * bytes_beside_slot(set), room, NULL);
  header->slab.marks = marks;
  if (set->slots.mode == TARN_IMPL_CACHED) memset(marks, TARN_IMPL_FREE, room);
  header->set = set;
  header->divisor = shape->divisor;
  header->previous = header->next = header->older = header->newer = NULL;
  header->bytes = bytes;
  header->reach = (room - 1) * shape->stride + 1;
  header->state = TARN_IMPL_DETACHED;
  header->permanent = false;
  return header;
}
