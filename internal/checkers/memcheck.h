// Internal. The client requests by which Tarn talks to Valgrind's Memcheck. A request is a run of
// instructions that changes nothing on a real processor, and that Valgrind recognises.
//
// The instructions and the numbers are Valgrind's ABI, so on Linux for x86-64 and aarch64 this file
// needs none of Valgrind's headers. Elsewhere, TARN_VALGRIND takes the instructions from them.
// NVALGRIND leaves all requests out, as it does in those headers.
#ifndef TARN_INTERNAL_CHECKERS_MEMCHECK_H_
#define TARN_INTERNAL_CHECKERS_MEMCHECK_H_

#include <stdbool.h>

#include "tarn/internal/compiler.h"

#if !TARN_IMPL_CHECKERS || defined(NVALGRIND)
#define TARN_IMPL_MEMCHECK 0
#elif defined(__GNUC__) && !defined(TARN_PORTABLE) && defined(__linux__) && defined(__LP64__) && \
    (defined(__x86_64__) || defined(__aarch64__))
#define TARN_IMPL_MEMCHECK 1
#define TARN_IMPL_OWN_REQUESTS 1
#elif defined(TARN_VALGRIND)
#define TARN_IMPL_MEMCHECK 1
#include <valgrind/valgrind.h>
#else
#define TARN_IMPL_MEMCHECK 0
#endif

TARN_IMPL_BEGIN_C

// Each with its arguments.
typedef enum tarn_impl_memcheck_request {
  TARN_IMPL_VG_RUNNING_ON_VALGRIND = 0x1001,
  TARN_IMPL_VG_CREATE_MEMPOOL = 0x1303,                // pool, bytes of guard, is it zeroed
  TARN_IMPL_VG_DESTROY_MEMPOOL = 0x1304,               // pool
  TARN_IMPL_VG_MEMPOOL_ALLOC = 0x1305,                 // pool, chunk, size
  TARN_IMPL_VG_MEMPOOL_FREE = 0x1306,                  // pool, chunk
  TARN_IMPL_VG_MEMPOOL_CHANGE = 0x1309,                // pool, old chunk, new chunk, size
  TARN_IMPL_VG_RESIZEINPLACE_BLOCK = 0x130b,           // block, old size, new size, bytes of guard
  TARN_IMPL_VG_MAKE_MEM_NOACCESS = 0x4d430000,         // start, size
  TARN_IMPL_VG_MAKE_MEM_UNDEFINED = 0x4d430001,        // start, size
  TARN_IMPL_VG_MAKE_MEM_DEFINED = 0x4d430002,          // start, size
  TARN_IMPL_VG_CHECK_MEM_IS_ADDRESSABLE = 0x4d430004,  // start, size
  TARN_IMPL_VG_GET_VBITS = 0x4d430008,                 // start, buffer, size; answers 1 if done
  TARN_IMPL_VG_SET_VBITS = 0x4d430009,                 // the same
} tarn_impl_memcheck_request;

#if TARN_IMPL_MEMCHECK

// Makes a request, and returns the answer: 0 if no tool gives one. It is inline because Valgrind
// keeps only a dozen frames of a stack, and the user's must be among them.
TARN_IMPL_ALWAYS_INLINE static inline uintptr_t tarn_impl_memcheck_send(
    tarn_impl_memcheck_request request, uintptr_t first, uintptr_t second, uintptr_t third,
    uintptr_t fourth) {
#ifdef TARN_IMPL_OWN_REQUESTS
  // Four rotations of one register, by two whole turns in all, announce a request. The instruction
  // after them does nothing either. One register points to six words, and another takes the answer.
  const uintptr_t words[6] = {request, first, second, third, fourth, 0};
#ifdef __x86_64__
  uintptr_t answer = 0;
  __asm__ volatile(
      "rol {$3, %%rdi|rdi, 3}\n\t"
      "rol {$13, %%rdi|rdi, 13}\n\t"
      "rol {$61, %%rdi|rdi, 61}\n\t"
      "rol {$51, %%rdi|rdi, 51}\n\t"
      "xchg {%%rbx, %%rbx|rbx, rbx}"
      : "+d"(answer)
      : "a"(words)
      : "cc", "memory");
#else
  register uintptr_t answer __asm__("x3") = 0;
  register const uintptr_t *start __asm__("x4") = words;
  __asm__ volatile(
      "ror x12, x12, #3\n\t"
      "ror x12, x12, #13\n\t"
      "ror x12, x12, #51\n\t"
      "ror x12, x12, #61\n\t"
      "orr x10, x10, x10"
      : "+r"(answer)
      : "r"(start)
      : "cc", "memory");
#endif
  return answer;
#else
  return (uintptr_t)VALGRIND_DO_CLIENT_REQUEST_EXPR(0, request, first, second, third, fourth, 0);
#endif
}

// The same, for the end of a request's name, and one to four pointers or sizes.
#define TARN_IMPL_REQUEST(name, ...) \
  TARN_IMPL_REQUEST_PADDED(TARN_IMPL_VG_##name, __VA_ARGS__, 0, 0, 0, 0)
#define TARN_IMPL_REQUEST_PADDED(request, first, second, third, fourth, ...)                    \
  tarn_impl_memcheck_send(request, (uintptr_t)(first), (uintptr_t)(second), (uintptr_t)(third), \
                          (uintptr_t)(fourth))

enum { TARN_IMPL_MEMCHECK_ABSENT, TARN_IMPL_MEMCHECK_PRESENT, TARN_IMPL_MEMCHECK_UNASKED };
extern int tarn_impl_memcheck_state;  // One of those. Atomic.

// Finds out, and sets the state.
TARN_IMPL_COLD bool tarn_impl_memcheck_detect(void);

// False under Valgrind's other tools, which should see the program as it usually runs.
static inline bool tarn_impl_memcheck_runs(void) {
  const int state = TARN_IMPL_LOAD(int, &tarn_impl_memcheck_state, relaxed);
  return TARN_IMPL_UNLIKELY(state != TARN_IMPL_MEMCHECK_ABSENT) &&
         (state == TARN_IMPL_MEMCHECK_PRESENT || tarn_impl_memcheck_detect());
}

#endif

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_CHECKERS_MEMCHECK_H_
