// The exceptions of the ETL-style pools. C++11.
//   pool_no_allocation       allocating from a full or damaged pool, or releasing into an empty one
//   pool_object_not_in_pool  releasing anything else that is not a live object of the pool
//   pool_element_size        allocating a type that does not fit a slot
// Each is a tarn::pool_exception, a tarn::exception and a std::exception. If ETL is on the include
// path and is set to throw or log, each is an etl::exception too.
#ifndef TARN_COMPAT_POOL_EXCEPTION_HPP_
#define TARN_COMPAT_POOL_EXCEPTION_HPP_

#include "tarn/compat/internal/cxx11.hpp"

// ETL's settings, whether or not one of its headers has come first.
#ifdef __has_include
#if !defined(ETL_NO_PROFILE_HEADER) && __has_include("etl_profile.h")
#include "etl_profile.h"  // The user's.
#endif
#if (defined(ETL_THROW_EXCEPTIONS) || defined(ETL_LOG_ERRORS) || \
     defined(ETL_USE_ASSERT_FUNCTION)) &&                        \
    __has_include("etl/error_handler.h")
#define TARN_IMPL_HAS_ETL 1
#include "etl/platform.h"
// The others rely on that one.
#include "etl/error_handler.h"
#include "etl/exception.h"
#endif
#endif

#include <exception>
#include <type_traits>

#include "tarn/compat/internal/etl_errors.hpp"

namespace tarn {
namespace impl {

struct no_base {
  template <typename... Args>
  explicit no_base(Args... /*ignored*/) {}
};

#ifdef TARN_IMPL_HAS_ETL
typedef etl::exception etl_base;
#else
typedef no_base etl_base;
#endif
typedef std::conditional<std::is_base_of<std::exception, etl_base>::value, no_base,
                         std::exception>::type standard_base;

}  // namespace impl

class exception : public impl::standard_base, public impl::etl_base {
 public:
  typedef const char *string_type;
  typedef int numeric_type;

  exception(string_type impl_reason, string_type impl_file, numeric_type impl_line)
      : impl::etl_base(impl_reason, impl_file, impl_line),
        reason_(impl_reason),
        file_(impl_file),
        line_(impl_line) {}
  string_type what() const noexcept override { return reason_; }
  string_type file_name() const noexcept { return file_; }
  numeric_type line_number() const noexcept { return line_; }

 private:
  string_type reason_;
  string_type file_;
  numeric_type line_;
};

TARN_IMPL_ETL_EXCEPTIONS;

}  // namespace tarn

#endif  // TARN_COMPAT_POOL_EXCEPTION_HPP_
