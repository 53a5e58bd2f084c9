// Internal. Which kind of system this is, for the sources in this folder. One that is neither
// Windows nor POSIX has a single thread: WebAssembly, or firmware, which has no C library to speak
// of either.
#ifndef TARN_INTERNAL_OS_SYSTEM_H_
#define TARN_INTERNAL_OS_SYSTEM_H_

#include "tarn/internal/compiler.h"

// Tarn refuses to compile for a machine on which it would seem to work and be unsafe.
#if INT_MAX < 0x7fffffff || SIZE_MAX < 0xffffffff
#error "Tarn needs an int and a size_t of at least 32 bits"
#endif
#if defined(__wasm_atomics__) && !defined(__EMSCRIPTEN_PTHREADS__) && !defined(TARN_FREESTANDING)
#error "Tarn has no locks for WebAssembly threads: build without them, or define TARN_FREESTANDING"
#endif

#if defined(TARN_FREESTANDING) || defined(__wasi__)
#elif defined(_WIN32)
#define TARN_IMPL_WINDOWS 1
#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN 1
#endif
#ifndef NOMINMAX
#define NOMINMAX 1
#endif
#include <windows.h>
#else
#define TARN_IMPL_POSIX 1
#include <pthread.h>
#include <unistd.h>
#ifndef _POSIX_THREADS
#error "Tarn needs POSIX threads here: with no operating system, define TARN_FREESTANDING"
#endif
#endif

#endif  // TARN_INTERNAL_OS_SYSTEM_H_
