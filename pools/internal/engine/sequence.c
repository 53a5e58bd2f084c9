#include "tarn/pools/internal/engine/sequence.h"

#include "tarn/internal/compiler.h"

#ifdef TARN_IMPL_WIDE

#include <string.h>

// Both kernels work in whole groups of four vectors, and return how many objects they have dealt
// with.
enum { GROUP = 16 };

static TARN_IMPL_WIDE size_t write_groups(void **objects, size_t count, uintptr_t first,
                                          size_t stride) {
  tarn_impl_quad next = {first, first + stride, first + 2 * stride, first + 3 * stride};
  size_t done = 0;
  for (; done + GROUP <= count; done += GROUP, next += GROUP * stride) {
    const tarn_impl_quad second = next + 4 * stride;
    const tarn_impl_quad third = next + 8 * stride;
    const tarn_impl_quad fourth = next + 12 * stride;
    memcpy(objects + done, &next, sizeof next);
    memcpy(objects + done + 4, &second, sizeof next);
    memcpy(objects + done + 8, &third, sizeof next);
    memcpy(objects + done + 12, &fourth, sizeof next);
  }
  return done;
}

static TARN_IMPL_WIDE inline tarn_impl_quad load_quad(void *const *objects) {
  tarn_impl_quad quad;
  memcpy(&quad, objects, sizeof quad);
  return quad;
}

static TARN_IMPL_WIDE size_t match_groups(void *const *objects, size_t count, uintptr_t first,
                                          size_t stride) {
  tarn_impl_quad next = {first, first + stride, first + 2 * stride, first + 3 * stride};
  size_t done = 0;
  for (; done + GROUP <= count; done += GROUP, next += GROUP * stride) {
    const tarn_impl_quad difference = (load_quad(objects + done) ^ next) |
                                      (load_quad(objects + done + 4) ^ (next + 4 * stride)) |
                                      (load_quad(objects + done + 8) ^ (next + 8 * stride)) |
                                      (load_quad(objects + done + 12) ^ (next + 12 * stride));
    if (!TARN_IMPL_QUAD_IS_ZERO(difference)) break;
  }
  return done;
}

#define WIDELY(kernel) (count >= GROUP && TARN_IMPL_WIDE_RUNS() ? (kernel) : 0)
#else
#define WIDELY(kernel) 0
#endif

void tarn_impl_sequence_write(void **objects, size_t count, char *first, size_t stride) {
  size_t i = WIDELY(write_groups(objects, count, (uintptr_t)first, stride));
  for (; i < count; i++) objects[i] = first + i * stride;
}

void tarn_impl_sequence_count(unsigned char *bytes, size_t count, size_t first) {
  // Compilers turn a loop of this fixed length into one addition and one store.
  const unsigned char vector = 16;
  size_t done = 0;
  for (; done + vector <= count; done += vector) {
    const unsigned char start = (unsigned char)(first + done);
    for (unsigned char i = 0; i < vector; i++) bytes[done + i] = (unsigned char)(start + i);
  }
  for (; done < count; done++) bytes[done] = (unsigned char)(first + done);
}

size_t tarn_impl_sequence_length(void *const *objects, size_t count, size_t stride) {
  const uintptr_t first = (uintptr_t)objects[0];
  size_t i = WIDELY(match_groups(objects, count, first, stride));
  while (i < count && (uintptr_t)objects[i] == first + i * stride) i++;
  return i;
}
