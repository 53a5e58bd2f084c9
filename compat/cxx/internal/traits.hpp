// Internal. The little that the pools need of <type_traits> and <utility>, which ETL_NO_STL rules
// out.
#ifndef TARN_COMPAT_INTERNAL_TRAITS_HPP_
#define TARN_COMPAT_INTERNAL_TRAITS_HPP_

#include <stddef.h>

namespace tarn {
namespace impl {

template <typename A, typename B>
struct same {
  static constexpr bool value = false;
};
template <typename A>
struct same<A, A> {
  static constexpr bool value = true;
};

// Has a `type` only if the condition holds.
template <bool Condition, typename T = void>
struct only_if {};
template <typename T>
struct only_if<true, T> {
  typedef T type;
};

// T, made const if Model is.
template <typename Model, typename T>
struct as_const_as {
  typedef T type;
};
template <typename Model, typename T>
struct as_const_as<const Model, T> {
  typedef const T type;
};

template <typename T>
struct innermost_element {
  typedef T type;
};
template <typename T, size_t Count>
struct innermost_element<T[Count]> : innermost_element<T> {};

template <typename T>
constexpr bool has_trivial_destructor() {
#if defined(__clang__) || defined(_MSC_VER)
  return __is_trivially_destructible(T);
#else
  return __has_trivial_destructor(T);
#endif
}

}  // namespace impl
}  // namespace tarn

#endif  // TARN_COMPAT_INTERNAL_TRAITS_HPP_
