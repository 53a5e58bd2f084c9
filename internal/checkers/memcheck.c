#include "tarn/internal/checkers/memcheck.h"

#if TARN_IMPL_MEMCHECK

int tarn_impl_memcheck_state = TARN_IMPL_MEMCHECK_UNASKED;

// Only Memcheck knows which bits of a byte are valid.
bool tarn_impl_memcheck_detect(void) {
  char byte = 0;
  char validity = 0;
  const bool present = TARN_IMPL_REQUEST(RUNNING_ON_VALGRIND, 0) != 0 &&
                       TARN_IMPL_REQUEST(GET_VBITS, &byte, &validity, 1) == 1;
  // Helgrind and DRD would take a plain store for a race with the loads.
  (void)TARN_IMPL_EXCHANGE(int, &tarn_impl_memcheck_state,
                           present ? TARN_IMPL_MEMCHECK_PRESENT : TARN_IMPL_MEMCHECK_ABSENT);
  return present;
}

#endif
