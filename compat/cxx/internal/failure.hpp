// Internal. For the interfaces that have no way to return a failure. C++11.
#ifndef TARN_COMPAT_INTERNAL_FAILURE_HPP_
#define TARN_COMPAT_INTERNAL_FAILURE_HPP_

#include <cstdlib>
#include <new>

namespace tarn {
namespace impl {

// Without exceptions the program ends, as with the standard library. The policy has heard why.
template <typename Exception>
[[noreturn]] void raise(const Exception &exception) {
#if defined(__cpp_exceptions) || defined(_CPPUNWIND)
  throw exception;
#else
  (void)exception;
  std::abort();
#endif
}

inline void *or_raise(void *memory) {
  if (memory == nullptr) impl::raise(std::bad_alloc());
  return memory;
}

}  // namespace impl
}  // namespace tarn

#endif  // TARN_COMPAT_INTERNAL_FAILURE_HPP_
