// Internal. Has the C library declare what this folder needs beyond standard C: anonymous mappings,
// madvise, a monotonic clock and so on. A build that asks for strict POSIX would hide some of them.
// It must come before any header of the system's, so only sources include it.
#ifndef TARN_INTERNAL_OS_FEATURE_MACROS_H_
#define TARN_INTERNAL_OS_FEATURE_MACROS_H_

#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1
#endif

#if defined(__APPLE__) && !defined(_DARWIN_C_SOURCE)
#define _DARWIN_C_SOURCE 1
#elif defined(__NetBSD__) && !defined(_NETBSD_SOURCE)
#define _NETBSD_SOURCE 1
#elif defined(__sun) && !defined(__EXTENSIONS__)
#define __EXTENSIONS__ 1
#elif defined(__FreeBSD__) || defined(__DragonFly__) || defined(__OpenBSD__)
// These declare everything unless they are asked for less.
#undef _POSIX_SOURCE
#undef _POSIX_C_SOURCE
#undef _XOPEN_SOURCE
#endif

#endif  // TARN_INTERNAL_OS_FEATURE_MACROS_H_
