// etl::ipool on Tarn, in place of ETL's own header. It needs no library. Errors go through
// ETL_ASSERT_FAIL, and in every mode the call that failed changes nothing.
#if defined(ETL_IPOOL_INCLUDED) && !defined(TARN_IMPL_ETL_IPOOL)
#error "ETL's own ipool.h came first: include etl/pool.h before ETL's other headers"
#endif

#ifndef ETL_IPOOL_INCLUDED
#define ETL_IPOOL_INCLUDED
#define TARN_IMPL_ETL_IPOOL 1

#include "tarn/compat/internal/cxx11.hpp"
// The others rely on these two.
#include "etl/platform.h"
// ETL's containers rely on this header for these.
#include "etl/alignment.h"
#include "etl/error_handler.h"
#include "etl/exception.h"
#include "etl/iterator.h"
#include "etl/memory.h"
#include "etl/placement_new.h"
#include "etl/static_assert.h"
#include "etl/utility.h"
#include "tarn/compat/internal/basic_ipool.hpp"
#include "tarn/compat/internal/etl_errors.hpp"
#include "tarn/internal/checkers/asan.h"

#ifndef ETL_OR_STD
#include <iterator>
#endif

namespace etl {

TARN_IMPL_ETL_EXCEPTIONS;

}  // namespace etl

namespace tarn {
namespace impl {

struct etl_host {
#ifdef ETL_OR_STD
  typedef ETL_OR_STD::forward_iterator_tag impl_iterator_tag;
#else
  typedef std::forward_iterator_tag impl_iterator_tag;
#endif

  static bool impl_watched() {
    return TARN_IMPL_ASAN_RUNS;
  }
  static void impl_open(const void * /*key*/, const void *start, size_t size) {
    impl_poison(start, size);
  }
  static void impl_close(const void * /*key*/, const void *start, size_t size) {
    impl_expose(start, size);
  }
  static void impl_on_get(const void * /*key*/, const void *object, size_t size) {
    impl_expose(object, size);
  }
  static void impl_on_put(const void * /*key*/, const void *object, size_t size) {
    impl_poison(object, size);
  }

  static bool impl_is_whole(const void * /*object*/, size_t /*size*/) {
    return true;
  }

  static void impl_poison(const void *start, size_t size) {
    (void)start, (void)size;
    TARN_IMPL_ASAN(__asan_poison_memory_region(start, size));
  }

  static void impl_expose(const void *start, size_t size) {
    (void)start, (void)size;
    TARN_IMPL_ASAN(__asan_unpoison_memory_region(start, size));
  }

  static void impl_report(const tarn_error &error, bool is_empty) {
#define TARN_IMPL_RAISE_IN_ETL(name) ETL_ASSERT_FAIL(ETL_ERROR(etl::name))
    TARN_IMPL_ETL_RAISE(TARN_IMPL_RAISE_IN_ETL, error.status, is_empty)
#undef TARN_IMPL_RAISE_IN_ETL
  }
};

}  // namespace impl
}  // namespace tarn

namespace etl {

class ipool : public tarn::impl::basic_ipool<tarn::impl::etl_host> {
#if defined(ETL_POLYMORPHIC_POOL) || defined(ETL_POLYMORPHIC_CONTAINERS)
 public:
  virtual ~ipool() = default;

 protected:
#else
 protected:
  ~ipool() = default;
#endif

  TARN_IMPL_ALWAYS_INLINE ipool(char *buffer, size_t item_size, size_t count,
                                tarn::impl::ledger_cell *ledger = nullptr)
      : basic_ipool(buffer, item_size, count, ledger) {}
};

}  // namespace etl

#endif  // ETL_IPOOL_INCLUDED
