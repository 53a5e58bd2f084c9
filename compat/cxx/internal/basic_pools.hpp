// Internal. What ETL's pools add to an ipool, for those in `tarn` and those in `etl`. C++11.
#ifndef TARN_COMPAT_INTERNAL_BASIC_POOLS_HPP_
#define TARN_COMPAT_INTERNAL_BASIC_POOLS_HPP_

#include "tarn/compat/internal/basic_ipool.hpp"

namespace tarn {
namespace impl {

// A slot, and checks at compile time that a type fits it.
template <typename Ipool, size_t TypeSize, size_t Alignment>
class sized_pool : public Ipool {
 public:
  static constexpr size_t TYPE_SIZE = TypeSize;
  static constexpr size_t ALIGNMENT = Alignment;

  // One slot.
  union element {
    char *next;
    alignas(Alignment) char value[TypeSize];
  };

  template <typename U>
  TARN_IMPL_ALWAYS_INLINE U *allocate() {
    static_assert(sizeof(U) <= TypeSize, "the type is too large for the pool");
    static_assert(alignof(U) <= Alignment, "the type needs more alignment than the pool gives");
    return static_cast<U *>(this->template allocate_slot<sizeof(element)>());
  }

  template <typename U, typename... Args>
  U *create(Args &&...args) {
    return this->impl_construct(allocate<U>(), static_cast<Args &&>(args)...);
  }

  TARN_IMPL_ALWAYS_INLINE void release(const void *object) {
    this->template release_slot<sizeof(element)>(object);
  }

 protected:
  TARN_IMPL_ALWAYS_INLINE sized_pool(void *buffer, size_t count, ledger_cell *ledger)
      : Ipool(static_cast<char *>(buffer), sizeof(element), count, ledger) {}
};

template <typename Ipool, size_t TypeSize, size_t Alignment>
constexpr size_t sized_pool<Ipool, TypeSize, Alignment>::TYPE_SIZE;
template <typename Ipool, size_t TypeSize, size_t Alignment>
constexpr size_t sized_pool<Ipool, TypeSize, Alignment>::ALIGNMENT;

// `Size` slots within the pool object.
template <typename Ipool, size_t TypeSize, size_t Alignment, size_t Size>
class inner_pool : public sized_pool<Ipool, TypeSize, Alignment> {
  typedef sized_pool<Ipool, TypeSize, Alignment> base;

 public:
  static constexpr size_t SIZE = Size;

 protected:
  inner_pool() : base(buffer_, Size, ledger_) {}

 private:
  ledger_cell ledger_[ledger_cells(Size)];
  typename base::element buffer_[Size != 0 ? Size : 1];
};

template <typename Ipool, size_t TypeSize, size_t Alignment, size_t Size>
constexpr size_t inner_pool<Ipool, TypeSize, Alignment, Size>::SIZE;

// On the caller's buffer of `size` elements. Above 1024 of them there is no room for a ledger: a
// double release is then missed if the slot's first word was overwritten in between, and a memory
// checker is not told about free slots.
template <typename Ipool, size_t TypeSize, size_t Alignment>
class outer_pool : public sized_pool<Ipool, TypeSize, Alignment> {
  typedef sized_pool<Ipool, TypeSize, Alignment> base;
  enum : size_t { ledger_slots = 1024 };

 public:
  outer_pool(typename base::element *buffer, size_t size)
      : outer_pool(reinterpret_cast<char *>(buffer), size) {}
  outer_pool(char *buffer, size_t size)
      : base(buffer, size, size <= ledger_slots ? ledger_ : nullptr) {}

 private:
  ledger_cell ledger_[ledger_cells(ledger_slots)];
};

// T is the default type, and a pointer may be to any base of T.
template <typename T, typename Base>
class typed_pool : public Base {
 public:
  using Base::Base;

  template <typename U = T>
  TARN_IMPL_ALWAYS_INLINE U *allocate() {
    return Base::template allocate<U>();
  }

  template <typename U = T, typename... Args>
  U *create(Args &&...args) {
    return Base::template create<U>(static_cast<Args &&>(args)...);
  }

  TARN_IMPL_ALWAYS_INLINE void release(const void *object) { Base::release(object); }

  template <typename U>
  TARN_IMPL_ALWAYS_INLINE void release(const U *object) {
    Base::release(this->impl_whole(object, is_base<U>()));
  }

  // No type can be named for the pack, so this one serves only where U is deduced.
  template <int &...Unnamed, typename U, typename = typename only_if<!same<U, void>::value>::type>
  void destroy(const U *object) {
    static_assert(__is_base_of(U, T) || __is_base_of(T, U) || __is_union(T) ||
                      same<const U, const typename innermost_element<T>::type>::value,
                  "the pool does not hold this type");
    this->destroy_in_slot(object, is_base<U>());
  }

  // Here the caller has named the type, so it may be any.
  template <typename U>
  void destroy(const typename only_if<true, U>::type *object) {
    this->destroy_in_slot(object, is_base<U>());
  }

  template <typename U = T>
  void destroy(const void *object) {
    this->destroy_in_slot(static_cast<const U *>(object), is_base<U>());
  }

 private:
  template <typename U>
  static constexpr bool is_base() {
    return __is_base_of(U, T) && !same<U, T>::value;
  }
};

}  // namespace impl
}  // namespace tarn

// Each declares a pair of ETL's classes in the current namespace, on its `ipool`.
#define TARN_IMPL_ETL_GENERIC_POOLS                                                        \
  template <size_t TypeSize, size_t Alignment, size_t Size>                                \
  class generic_pool : public ::tarn::impl::inner_pool<ipool, TypeSize, Alignment, Size> { \
   public:                                                                                 \
    generic_pool() {} /* Not defaulted: value-initialising must not zero the slots. */     \
  };                                                                                       \
  template <size_t TypeSize, size_t Alignment>                                             \
  class generic_pool_ext : public ::tarn::impl::outer_pool<ipool, TypeSize, Alignment> {   \
   public:                                                                                 \
    using ::tarn::impl::outer_pool<ipool, TypeSize, Alignment>::outer_pool;                \
  }

#define TARN_IMPL_ETL_TYPED_POOLS                                                                \
  template <typename T, size_t Size>                                                             \
  class pool : public ::tarn::impl::typed_pool<T, generic_pool<sizeof(T), alignof(T), Size>> {   \
   public:                                                                                       \
    pool() {}                                                                                    \
  };                                                                                             \
  template <typename T>                                                                          \
  class pool_ext : public ::tarn::impl::typed_pool<T, generic_pool_ext<sizeof(T), alignof(T)>> { \
   public:                                                                                       \
    using ::tarn::impl::typed_pool<T, generic_pool_ext<sizeof(T), alignof(T)>>::typed_pool;      \
  }

#endif  // TARN_COMPAT_INTERNAL_BASIC_POOLS_HPP_
