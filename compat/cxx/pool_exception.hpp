// The exceptions that the ETL-style pools throw under ETL_THROW_EXCEPTIONS. C++11.
#ifndef TARN_COMPAT_POOL_EXCEPTION_HPP_
#define TARN_COMPAT_POOL_EXCEPTION_HPP_

#include <exception>

#ifdef ETL_VERBOSE_ERRORS
#define TARN_IMPL_ETL_TEXT(verbose, terse) (verbose)
#else
#define TARN_IMPL_ETL_TEXT(verbose, terse) (terse)
#endif

namespace tarn {

class exception : public std::exception {
 public:
  typedef const char *string_type;
  typedef int numeric_type;

  exception(string_type reason, string_type file, numeric_type line)
      : reason_(reason), file_(file), line_(line) {}
  string_type what() const noexcept override { return reason_; }
  string_type file_name() const noexcept { return file_; }
  numeric_type line_number() const noexcept { return line_; }

 private:
  string_type reason_;
  string_type file_;
  numeric_type line_;
};

class pool_exception : public exception {
 public:
  pool_exception(string_type reason, string_type file, numeric_type line)
      : exception(reason, file, line) {}
};

// Allocating from a full pool, or releasing into an empty one.
class pool_no_allocation : public pool_exception {
 public:
  pool_no_allocation(string_type file, numeric_type line)
      : pool_exception(TARN_IMPL_ETL_TEXT("pool:allocation", "11A"), file, line) {}
};

// Releasing anything else that is not a live object of the pool.
class pool_object_not_in_pool : public pool_exception {
 public:
  pool_object_not_in_pool(string_type file, numeric_type line)
      : pool_exception(TARN_IMPL_ETL_TEXT("pool:not in pool", "11B"), file, line) {}
};

// Allocating a type that does not fit a slot.
class pool_element_size : public pool_exception {
 public:
  pool_element_size(string_type file, numeric_type line)
      : pool_exception(TARN_IMPL_ETL_TEXT("pool:element size", "11C"), file, line) {}
};

}  // namespace tarn

#endif  // TARN_COMPAT_POOL_EXCEPTION_HPP_
