// Internal. Every compiler extension that Tarn uses, each beside its standard C fallback.
// Defining TARN_PORTABLE selects the fallbacks.
#ifndef TARN_INTERNAL_COMPILER_H_
#define TARN_INTERNAL_COMPILER_H_

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

// With no operating system there is no malloc, stdio, mmap or mutex.
#if !defined(TARN_FREESTANDING) && !__STDC_HOSTED__
#define TARN_FREESTANDING 1
#endif

// A machine of 32 bits or fewer with no operating system, where code and data are kept small. No
// flag changes this, so a layout may depend on it.
#if UINTPTR_MAX <= 0xffffffff && !defined(__unix__) && !defined(__APPLE__) && !defined(_WIN32) && \
    !defined(__wasm__)
#define TARN_IMPL_SMALL_MACHINE 1
#else
#define TARN_IMPL_SMALL_MACHINE 0
#endif

#ifdef __has_feature
#define TARN_IMPL_FEATURE(name) __has_feature(name)
#else
#define TARN_IMPL_FEATURE(name) 0
#endif

// Could a memory checker be running? If not, none of the code for one is compiled in. That code
// needs <search.h>, which MSVC lacks.
#if defined(__SANITIZE_ADDRESS__) || TARN_IMPL_FEATURE(address_sanitizer)
#define TARN_IMPL_BUILT_WITH_ASAN 1
#endif
#if !TARN_IMPL_SMALL_MACHINE && !defined(_MSC_VER) &&                             \
    (defined(TARN_IMPL_BUILT_WITH_ASAN) || TARN_IMPL_FEATURE(memory_sanitizer) || \
     defined(TARN_VALGRIND) || (defined(__ELF__) && !defined(TARN_FREESTANDING)))
#define TARN_IMPL_CHECKERS 1
#else
#define TARN_IMPL_CHECKERS 0
#endif

#ifdef __cplusplus
#define TARN_IMPL_BEGIN_C extern "C" {
#define TARN_IMPL_END_C }
#define TARN_IMPL_ALIGNOF(type) alignof(type)
#define TARN_IMPL_CAST(type, value) static_cast<type>(value)
#define TARN_IMPL_ADDRESS(pointer) reinterpret_cast<uintptr_t>(pointer)
#define TARN_IMPL_POINTER(type, address) reinterpret_cast<type>(address)
#else
#define TARN_IMPL_BEGIN_C
#define TARN_IMPL_END_C
#define TARN_IMPL_ALIGNOF(type) _Alignof(type)
#define TARN_IMPL_CAST(type, value) ((type)(value))
#define TARN_IMPL_ADDRESS(pointer) ((uintptr_t)(pointer))
#define TARN_IMPL_POINTER(type, address) ((type)(address))
#endif

#define TARN_IMPL_SIZE(value) TARN_IMPL_CAST(size_t, value)
#define TARN_IMPL_WORD_BITS (sizeof(size_t) * CHAR_BIT)
// 2^WORD_BITS divided by the golden ratio, for hashing.
#define TARN_IMPL_GOLDEN TARN_IMPL_SIZE(UINT64_C(0x9E3779B97F4A7C15) >> (64 - TARN_IMPL_WORD_BITS))
#define TARN_IMPL_CACHE_LINE 64U
// What malloc aligns to. On Windows, max_align_t is less than that with MSVC on 64 bits, and more
// with MinGW on 32. An overlay in a C99 tree has no max_align_t.
#if defined(_WIN32) || (!defined(__cplusplus) && __STDC_VERSION__ < 201112L)
#define TARN_IMPL_MAX_ALIGN (2 * sizeof(void *))
#else
#define TARN_IMPL_MAX_ALIGN TARN_IMPL_ALIGNOF(max_align_t)
#endif

#if defined(__GNUC__) && !defined(TARN_PORTABLE)

#ifdef _WIN32
#define TARN_IMPL_EXPORT
#define TARN_IMPL_PRINTF(text, first)
#else
// Marks what the shared library exports.
#define TARN_IMPL_EXPORT __attribute__((visibility("default")))
#define TARN_IMPL_PRINTF(text, first) __attribute__((format(printf, text, first)))
#endif
#define TARN_IMPL_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define TARN_IMPL_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define TARN_IMPL_NOINLINE __attribute__((noinline))
#define TARN_IMPL_ALWAYS_INLINE __attribute__((always_inline))
#define TARN_IMPL_COLD __attribute__((cold, noinline))
#define TARN_IMPL_NONNULL(argument) __attribute__((nonnull(argument)))
#define TARN_IMPL_UNUSED __attribute__((unused))
#define TARN_IMPL_TRAP() __builtin_trap()
#define TARN_IMPL_PREFETCH(address) __builtin_prefetch(address)
// memcpy of a word, which -ffreestanding would make a call.
#define TARN_IMPL_COPY __builtin_memcpy
#define TARN_IMPL_ALIGNED(pointer, align) __builtin_assume_aligned(pointer, align)
#define TARN_IMPL_IS_CONSTANT(value) __builtin_constant_p(value)
#define TARN_IMPL_STACK_POINTER() TARN_IMPL_ADDRESS(__builtin_frame_address(0))
// Where the function will return to, by which a hardened pool knows who got or put an object. The
// inline functions that lead to such a function must not have frames of their own.
#ifndef __wasm__
#define TARN_IMPL_CALLER() __builtin_return_address(0)
#endif
#ifndef __OPTIMIZE__
#define TARN_IMPL_FRAMELESS TARN_IMPL_ALWAYS_INLINE
#endif
// gcc takes a pointer to const for one that is read through, and warns if it is to fresh memory.
#if __GNUC__ >= 11 && !defined(__clang__)
#define TARN_IMPL_UNREAD(argument) __attribute__((access(none, argument)))
#endif
#ifdef __ELF__
#define TARN_IMPL_WEAK __attribute__((weak, visibility("default")))
#endif
// Reads the thread pointer into `variable`, afresh each time. A compiler would read its built-in
// once for a whole function, although a fiber may move to another thread in the middle.
#if defined(__linux__) && defined(__x86_64__)
#define TARN_IMPL_READ_THREAD_POINTER(variable) \
  __asm__ volatile("mov {%%fs:0, %0|%0, fs:0}" : "=r"(variable))
#elif defined(__linux__) && defined(__aarch64__)
#define TARN_IMPL_READ_THREAD_POINTER(variable) \
  __asm__ volatile("mrs %0, tpidr_el0" : "=r"(variable))
#endif
#if defined(__x86_64__) && defined(__LP64__) && defined(__linux__) && !defined(TARN_FREESTANDING)
// A TARN_IMPL_WIDE function may work on four pointers at once, and be called if
// TARN_IMPL_WIDE_RUNS().
#define TARN_IMPL_WIDE __attribute__((target("avx2")))
#define TARN_IMPL_WIDE_RUNS() __builtin_cpu_supports("avx2")
#define TARN_IMPL_QUAD_IS_ZERO(quad) \
  __builtin_ia32_ptestz256((tarn_impl_signed_quad)(quad), (tarn_impl_signed_quad)(quad))
typedef uintptr_t tarn_impl_quad __attribute__((vector_size(32)));
typedef long long tarn_impl_signed_quad __attribute__((vector_size(32)));
#endif
// Two words, which a machine with vectors deals with at once.
#define TARN_IMPL_HAS_PAIRS 1
typedef size_t tarn_impl_pair __attribute__((vector_size(2 * sizeof(size_t))));
// Atomic access to a plain field, since the structs are C++ too. `order` is a memory order's last
// word.
#define TARN_IMPL_ORDER_relaxed __ATOMIC_RELAXED
#define TARN_IMPL_ORDER_acquire __ATOMIC_ACQUIRE
#define TARN_IMPL_ORDER_release __ATOMIC_RELEASE
#define TARN_IMPL_ORDER_seq_cst __ATOMIC_SEQ_CST
#define TARN_IMPL_LOAD(type, field, order) __atomic_load_n(field, TARN_IMPL_ORDER_##order)
#define TARN_IMPL_STORE(type, field, value, order) \
  __atomic_store_n(field, value, TARN_IMPL_ORDER_##order)
#define TARN_IMPL_EXCHANGE(type, field, value) __atomic_exchange_n(field, value, __ATOMIC_SEQ_CST)
// These two order nothing. The first gives the sum, and the second updates `*expected` if it fails.
#define TARN_IMPL_ADD(type, field, value) __atomic_add_fetch(field, value, __ATOMIC_RELAXED)
#define TARN_IMPL_REPLACE(type, field, expected, value) \
  __atomic_compare_exchange_n(field, expected, value, 1, __ATOMIC_RELAXED, __ATOMIC_RELAXED)
#define TARN_IMPL_COMPILER_FENCE() __atomic_signal_fence(__ATOMIC_SEQ_CST)
#if __SIZEOF_SIZE_T__ <= __SIZEOF_LONG__
#define TARN_IMPL_CTZ(word) __builtin_ctzl(word)
#define TARN_IMPL_LOG2(word) (__builtin_clzl(1) - __builtin_clzl(word))
#else
#define TARN_IMPL_CTZ(word) __builtin_ctzll(word)
#define TARN_IMPL_LOG2(word) (__builtin_clzll(1) - __builtin_clzll(word))
#endif

#else

#define TARN_IMPL_EXPORT
#define TARN_IMPL_LIKELY(condition) (condition)
#define TARN_IMPL_UNLIKELY(condition) (condition)
#define TARN_IMPL_NOINLINE
#define TARN_IMPL_ALWAYS_INLINE
#define TARN_IMPL_COLD
#define TARN_IMPL_NONNULL(argument)
#define TARN_IMPL_UNUSED
#define TARN_IMPL_PRINTF(text, first)
#define TARN_IMPL_PREFETCH(address) ((void)(address))
#define TARN_IMPL_COPY memcpy
#define TARN_IMPL_ALIGNED(pointer, align) (pointer)
#define TARN_IMPL_IS_CONSTANT(value) 0
#define TARN_IMPL_STACK_POINTER() TARN_IMPL_ADDRESS(&(char){0})
#define TARN_IMPL_TRAP() \
  for (;;) {             \
  }
#ifdef __cplusplus
#include <atomic>
#define TARN_IMPL_ORDER(order) std::memory_order_##order
#define TARN_IMPL_ATOMIC(type, field) \
  reinterpret_cast<std::atomic<type> *>(const_cast<type *>(field))
#else
#include <stdatomic.h>
#define TARN_IMPL_ORDER(order) memory_order_##order
#define TARN_IMPL_ATOMIC(type, field) ((_Atomic(type) *)(uintptr_t)(field))
#endif
#define TARN_IMPL_LOAD(type, field, order) \
  atomic_load_explicit(TARN_IMPL_ATOMIC(type, field), TARN_IMPL_ORDER(order))
#define TARN_IMPL_STORE(type, field, value, order)                                  \
  atomic_store_explicit(TARN_IMPL_ATOMIC(type, field), TARN_IMPL_CAST(type, value), \
                        TARN_IMPL_ORDER(order))
#define TARN_IMPL_EXCHANGE(type, field, value) \
  atomic_exchange(TARN_IMPL_ATOMIC(type, field), TARN_IMPL_CAST(type, value))
#define TARN_IMPL_ADD(type, field, value) \
  (atomic_fetch_add(TARN_IMPL_ATOMIC(type, field), value) + (value))
#define TARN_IMPL_REPLACE(type, field, expected, value) \
  atomic_compare_exchange_weak(TARN_IMPL_ATOMIC(type, field), expected, value)
#define TARN_IMPL_COMPILER_FENCE() atomic_signal_fence(TARN_IMPL_ORDER(seq_cst))
// The position of the highest, and of the lowest, set bit of a word that is not zero.
#define TARN_IMPL_LOG2(word) tarn_impl_portable_log2(word)
#define TARN_IMPL_CTZ(word) tarn_impl_portable_log2((word) & (0 - (word)))

static inline int tarn_impl_portable_log2(size_t word) {
  int position = 0;
  for (int step = TARN_IMPL_WORD_BITS / 2; step != 0; step /= 2) {
    if ((word >> step) != 0) {
      word >>= step;
      position += step;
    }
  }
  return position;
}

#endif

#ifndef TARN_IMPL_CALLER
#define TARN_IMPL_CALLER() NULL
#endif
#ifndef TARN_IMPL_FRAMELESS
#define TARN_IMPL_FRAMELESS
#endif

// Marks a function that runs before the program's own constructors, and one that runs at exit or
// when its library is unloaded. Without them it is an ordinary function.
#ifdef __GNUC__
#define TARN_IMPL_AT_LOAD __attribute__((constructor(101)))
#define TARN_IMPL_AT_UNLOAD __attribute__((destructor(101)))
#else
#define TARN_IMPL_AT_LOAD
#define TARN_IMPL_AT_UNLOAD
#endif

#ifndef TARN_IMPL_UNREAD
#define TARN_IMPL_UNREAD(argument)
#endif

#endif  // TARN_INTERNAL_COMPILER_H_
