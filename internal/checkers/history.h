// Internal. Says who got and who put the object at an address, where the checker's own report
// cannot. The caller holds the database's lock.
#ifndef TARN_INTERNAL_CHECKERS_HISTORY_H_
#define TARN_INTERNAL_CHECKERS_HISTORY_H_

#include "tarn/internal/checkers/database.h"

// Takes over a range that has left the database, and frees it once it is too old to matter.
void tarn_impl_history_keep(tarn_impl_range *range);

// Frees them all.
void tarn_impl_history_clear(void);

// Prints to standard error, if ASan is running and the address is at or near an object.
void tarn_impl_history_print(const void *address);

#endif  // TARN_INTERNAL_CHECKERS_HISTORY_H_
