// Internal. What the three wrappers need from the quick composite pool.
#ifndef TARN_COMPAT_COMPLIB_QCPOOL_H_
#define TARN_COMPAT_COMPLIB_QCPOOL_H_

#include <complib/cl_qcomppool.h>

// cl_qcpool_init, with `header` more bytes at the start of the first component.
cl_status_t tarn_impl_cl_init(cl_qcpool_t *pool, size_t min, size_t max, size_t grow,
                              const size_t *sizes, uint32_t count, size_t header,
                              cl_pfn_qcpool_init_t init, cl_pfn_qcpool_dtor_t dtor,
                              const void *context);

#endif  // TARN_COMPAT_COMPLIB_QCPOOL_H_
