// Internal. LeakSanitizer sees a slab, not its objects. So Tarn searches for the objects that
// nothing points to, and drops the only pointer to their witnesses, which LeakSanitizer then
// reports.
#ifndef TARN_INTERNAL_CHECKERS_LEAKS_H_
#define TARN_INTERNAL_CHECKERS_LEAKS_H_

#include "tarn/internal/compiler.h"

// Called at exit, with the database's lock. It needs Linux's /proc, and otherwise finds nothing.
void tarn_impl_leaks_expose(void);

#endif  // TARN_INTERNAL_CHECKERS_LEAKS_H_
