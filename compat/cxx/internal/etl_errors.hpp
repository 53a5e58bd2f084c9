// Internal. ETL's exceptions for pools, in `tarn` or in `etl`. No parameter may shadow a member of
// etl::exception, such as `line`. C++11.
#ifndef TARN_COMPAT_INTERNAL_ETL_ERRORS_HPP_
#define TARN_COMPAT_INTERNAL_ETL_ERRORS_HPP_

#ifdef ETL_VERBOSE_ERRORS
#define TARN_IMPL_ETL_TEXT(verbose, terse) (verbose)
#else
#define TARN_IMPL_ETL_TEXT(verbose, terse) (terse)
#endif

// NOLINTBEGIN(bugprone-macro-parentheses): `name` is a type.
#define TARN_IMPL_ETL_EXCEPTION(name, verbose, terse)                                 \
  class name : public pool_exception {                                                \
   public:                                                                            \
    name(string_type impl_file, numeric_type impl_line)                               \
        : pool_exception(TARN_IMPL_ETL_TEXT(verbose, terse), impl_file, impl_line) {} \
  }
// NOLINTEND(bugprone-macro-parentheses)

// Declares them in the current namespace, on its `exception`.
#define TARN_IMPL_ETL_EXCEPTIONS                                                           \
  class pool_exception : public exception {                                                \
   public:                                                                                 \
    pool_exception(string_type impl_reason, string_type impl_file, numeric_type impl_line) \
        : exception(impl_reason, impl_file, impl_line) {}                                  \
  };                                                                                       \
  TARN_IMPL_ETL_EXCEPTION(pool_no_allocation, "pool:allocation", "11A");                   \
  TARN_IMPL_ETL_EXCEPTION(pool_object_not_in_pool, "pool:not in pool", "11B");             \
  TARN_IMPL_ETL_EXCEPTION(pool_element_size, "pool:element size", "11C")

#endif  // TARN_COMPAT_INTERNAL_ETL_ERRORS_HPP_
