// ETL's pools on tarn_fixed: replace `etl::` with `tarn::`. ipool.hpp has the functions that they
// share. C++11.
#ifndef TARN_COMPAT_POOL_HPP_
#define TARN_COMPAT_POOL_HPP_

#include "tarn/compat/ipool.hpp"

namespace tarn {
namespace impl {

// What generic_pool and generic_pool_ext share: a slot, and checks at compile time that a type fits
// it.
template <size_t TypeSize, size_t Alignment>
class sized_pool : public ipool {
 public:
  static constexpr size_t TYPE_SIZE = TypeSize;
  static constexpr size_t ALIGNMENT = Alignment;

  // One slot.
  union element {
    char *next;
    alignas(Alignment) char value[TypeSize];
  };

  template <typename U>
  U *allocate() {
    require_fit<U>();
    return ipool::allocate<U>();
  }

  template <typename U, typename... Args>
  U *create(Args &&...args) {
    require_fit<U>();
    return ipool::create<U>(std::forward<Args>(args)...);
  }

 protected:
  sized_pool(void *buffer, size_t count, size_t *ledger)
      : ipool(static_cast<char *>(buffer), sizeof(element), count, ledger) {}

 private:
  template <typename U>
  static void require_fit() {
    static_assert(sizeof(U) <= TypeSize, "the type is too large for the pool");
    static_assert(alignof(U) <= Alignment, "the type needs more alignment than the pool gives");
  }
};

template <size_t TypeSize, size_t Alignment>
constexpr size_t sized_pool<TypeSize, Alignment>::TYPE_SIZE;
template <size_t TypeSize, size_t Alignment>
constexpr size_t sized_pool<TypeSize, Alignment>::ALIGNMENT;

// What pool and pool_ext add: T is the default type, and a pointer may be to any base of T.
template <typename T, typename Base>
class typed_pool : public Base {
 public:
  using Base::Base;

  template <typename U = T>
  U *allocate() {
    return Base::template allocate<U>();
  }

  template <typename U = T, typename... Args>
  U *create(Args &&...args) {
    return Base::template create<U>(std::forward<Args>(args)...);
  }

  void release(const void *object) { ipool::release(object); }

  template <typename U>
  void release(const U *object) {
    this->release_in_slot(object, is_base<U>());
  }

  template <typename U, typename = typename std::enable_if<!std::is_void<U>::value>::type>
  void destroy(const U *object) {
    this->destroy_in_slot(object, is_base<U>());
  }

  template <typename U = T>
  void destroy(const void *object) {
    destroy(static_cast<const U *>(object));
  }

 private:
  template <typename U>
  static constexpr bool is_base() {
    return std::is_base_of<U, T>::value && !std::is_same<U, T>::value;
  }
};

}  // namespace impl

// `Size` slots within the pool object, for any types that fit.
template <size_t TypeSize, size_t Alignment, size_t Size>
class generic_pool : public impl::sized_pool<TypeSize, Alignment> {
 public:
  static constexpr size_t SIZE = Size;

  generic_pool() : impl::sized_pool<TypeSize, Alignment>(buffer_, Size, ledger_) {}

 private:
  typename impl::sized_pool<TypeSize, Alignment>::element buffer_[Size != 0 ? Size : 1];
  size_t ledger_[Size > impl::slot_stack::own_ledger_slots ? TARN_FIXED_LEDGER_WORDS(Size) : 1];
};

template <size_t TypeSize, size_t Alignment, size_t Size>
constexpr size_t generic_pool<TypeSize, Alignment, Size>::SIZE;

// The same on the caller's buffer of `size` elements. Above 1024 of them there is no room for a
// bitmap: a double release is then missed if the slot's first word was overwritten in between, and
// a memory checker is not told about free slots.
template <size_t TypeSize, size_t Alignment>
class generic_pool_ext : public impl::sized_pool<TypeSize, Alignment> {
  typedef impl::sized_pool<TypeSize, Alignment> base;

 public:
  generic_pool_ext(typename base::element *buffer, size_t size) : base(buffer, size, nullptr) {}
  generic_pool_ext(char *buffer, size_t size) : base(buffer, size, nullptr) {}
};

template <typename T, size_t Size>
class pool : public impl::typed_pool<T, generic_pool<sizeof(T), alignof(T), Size>> {
 public:
  pool() {}  // Not defaulted: value-initialising must not zero the slots.
};

template <typename T>
class pool_ext : public impl::typed_pool<T, generic_pool_ext<sizeof(T), alignof(T)>> {
 public:
  using impl::typed_pool<T, generic_pool_ext<sizeof(T), alignof(T)>>::typed_pool;
};

}  // namespace tarn

#endif  // TARN_COMPAT_POOL_HPP_
