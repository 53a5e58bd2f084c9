// Internal. What a hardened pool needs to know of the process.
#ifndef TARN_INTERNAL_OS_PROCESS_H_
#define TARN_INTERNAL_OS_PROCESS_H_

#include <stdbool.h>

#include "tarn/internal/compiler.h"

TARN_IMPL_BEGIN_C

// Is TARN_HARDEN=1 in the environment, of a program that has no more privilege than its user? The
// first answer stands.
bool tarn_impl_process_wants_hardening(void);

enum { TARN_IMPL_LONGEST_PATH = 512 };

// An address of code as addr2line takes it: relative to `file`, or as it is if that is empty.
typedef struct tarn_impl_code_place {
  uintptr_t address;
  char file[TARN_IMPL_LONGEST_PATH];
} tarn_impl_code_place;

// It needs Linux's /proc to find the file.
void tarn_impl_process_locate(const void *code, tarn_impl_code_place *place);

TARN_IMPL_END_C

#endif  // TARN_INTERNAL_OS_PROCESS_H_
