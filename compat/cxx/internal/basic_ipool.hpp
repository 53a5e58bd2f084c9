// Internal. The functions of ETL's ipool, for tarn::ipool and etl::ipool. A call that fails leaves
// the pool unchanged. C++11.
//
// `Host` is the slot list's checker, names the `impl_iterator_tag`, and has
//   void impl_report(const tarn_error &error, bool is_empty) const;
// A user's class may derive from a pool, so no name of ours may hide a likely one, such as `close`.
#ifndef TARN_COMPAT_INTERNAL_BASIC_IPOOL_HPP_
#define TARN_COMPAT_INTERNAL_BASIC_IPOOL_HPP_

#ifndef ETL_NO_STL  // Then ETL supplies the placement new.
#include <new>
#endif

#include "tarn/compat/internal/slot_list.hpp"
#include "tarn/compat/internal/traits.hpp"

namespace tarn {
namespace impl {

template <typename Host>
class basic_ipool : protected Host {
 public:
  typedef size_t size_type;

  // Visits the live objects in address order. The current one may be released.
  template <typename Void>
  class basic_iterator {
   public:
    typedef typename Host::impl_iterator_tag iterator_category;
    typedef Void *value_type;
    typedef ptrdiff_t difference_type;
    typedef Void *pointer;
    typedef Void *reference;

    basic_iterator() = default;
    template <typename Other, typename = typename only_if<same<const Other, Void>::value>::type>
    basic_iterator(const basic_iterator<Other> &other)
        : slots_(other.slots_), index_(other.index_) {}

    Void *operator*() const { return slots_->slot(index_); }

    template <typename T>
    typename as_const_as<Void, T>::type &get() const {
      return *reinterpret_cast<T *>(slots_->slot(index_));
    }

    basic_iterator &operator++() {
      index_ = slots_->next_live(index_ + 1);
      return *this;
    }

    basic_iterator operator++(int) {
      const basic_iterator before = *this;
      ++*this;
      return before;
    }

    template <typename Other>
    bool operator==(const basic_iterator<Other> &other) const {
      return slots_ == other.slots_ && index_ == other.index_;
    }
    template <typename Other>
    bool operator!=(const basic_iterator<Other> &other) const {
      return !(*this == other);
    }

   private:
    friend class basic_ipool;
    template <typename>
    friend class basic_iterator;

    basic_iterator(const slot_list<Host> &slots, size_t index)
        : slots_(&slots), index_(slots.next_live(index)) {}

    const slot_list<Host> *slots_ = nullptr;
    size_t index_ = 0;
  };

  typedef basic_iterator<void> iterator;
  typedef basic_iterator<const void> const_iterator;

  basic_ipool(const basic_ipool &) = delete;
  basic_ipool &operator=(const basic_ipool &) = delete;

  // Room for a T, not constructed; or null.
  template <typename T>
  TARN_IMPL_ALWAYS_INLINE T *allocate() {
    const bool aligned = alignof(T) <= alignof(void *) ||
                         (TARN_IMPL_ADDRESS(slots_.slot(0)) | max_item_size()) % alignof(T) == 0;
    if (sizeof(T) <= max_item_size() && aligned) return static_cast<T *>(allocate_slot<0>());
    impl_fail(TARN_TOO_LARGE, nullptr);
    return nullptr;
  }

  // A constructed T, or null. If the constructor throws, the slot is released.
  template <typename T, typename... Args>
  T *create(Args &&...args) {
    return impl_construct(allocate<T>(), static_cast<Args &&>(args)...);
  }

  // Checks the pointer, then destroys and releases the object. It may point to a polymorphic base.
  template <typename T>
  void destroy(const T *object) {
    destroy_in_slot(object, __is_polymorphic(T));
  }

  template <typename T>
  void destroy(const void *object) {
    destroy(static_cast<const T *>(object));
  }

  // Frees the slot without destroying the object.
  TARN_IMPL_ALWAYS_INLINE void release(const void *object) { release_slot<0>(object); }

  // Frees every slot without destroying any object. O(1).
  void release_all() { slots_.give_all(); }

  // Is this the address of a slot, live or free?
  bool is_in_pool(const void *object) const { return slots_.index_at(object) < capacity(); }

  size_type max_size() const { return slots_.capacity(); }
  size_type capacity() const { return slots_.capacity(); }
  size_type max_item_size() const { return slots_.stride(); }
  size_type size() const { return slots_.live(); }
  size_type available() const { return capacity() - size(); }
  bool empty() const { return size() == 0; }
  bool full() const { return available() == 0; }

  iterator begin() { return iterator(slots_, 0); }
  iterator end() { return iterator(slots_, capacity()); }
  const_iterator begin() const { return const_iterator(slots_, 0); }
  const_iterator end() const { return const_iterator(slots_, capacity()); }
  const_iterator cbegin() const { return begin(); }
  const_iterator cend() const { return end(); }

 protected:
  TARN_IMPL_ALWAYS_INLINE basic_ipool(char *buffer, size_t item_size, size_t count,
                                      ledger_cell *ledger)
      : slots_(buffer, item_size, count, ledger) {}
  ~basic_ipool() = default;

  // `Stride` is as in slot_list.
  template <size_t Stride>
  TARN_IMPL_ALWAYS_INLINE void release_slot(const void *object) {
    if (TARN_IMPL_SMALL_MACHINE || !slots_.template give_quickly<Stride>(object)) {
      release_slowly(object);
    }
  }

  template <size_t Stride>
  TARN_IMPL_ALWAYS_INLINE void *allocate_slot() {
    void *object = nullptr;
    return !TARN_IMPL_SMALL_MACHINE && slots_.template take_quickly<Stride>(object)
               ? object
               : allocate_slowly();
  }

  template <typename T, typename... Args>
  T *impl_construct(T *room, Args &&...args) {
    if (room == nullptr) return nullptr;
    release_guard guard = {*this, room};
    T *object = ::new (const_cast<void *>(guard.object)) T(static_cast<Args &&>(args)...);
    guard.object = nullptr;
    return object;
  }

  // With `is_base`, the pointer may lie anywhere in its slot.
  const void *impl_whole(const void *object, bool is_base) const {
    const void *start = is_base && !is_in_pool(object) ? slots_.slot_around(object) : nullptr;
    return start != nullptr ? start : object;
  }

  template <typename T>
  void destroy_in_slot(const T *object, bool is_base) {
    const void *start = impl_whole(object, is_base);
    // A pointer that the release will report is not destroyed first.
    if (!has_trivial_destructor<T>() && slots_.is_live(slots_.index_at(start))) {
      object->~T();
    }
    release(start);
  }

 private:
  struct release_guard {
    basic_ipool &pool;
    const void *object;
    ~release_guard() {
      if (object != nullptr) pool.slots_.give(pool.slots_.index_at(object));
    }
  };

  TARN_IMPL_NOINLINE void *allocate_slowly() {
    void *object = nullptr;
    const tarn_status status = slots_.take(object);
    if (status != TARN_OK) impl_fail(status, nullptr);
    return object;
  }

  TARN_IMPL_NOINLINE void release_slowly(const void *object) {
    const size_t index = slots_.index_at(object);
    if (slots_.is_live(index)) return slots_.give(index);
    impl_fail(index < capacity() ? TARN_DOUBLE_PUT : TARN_NOT_OWNED, object);
  }

  TARN_IMPL_COLD void impl_fail(tarn_status status, const void *object) const {
    // Field by field, or else firmware would hold memset for this.
    tarn_error error;
    error.status = status;
    error.pool_name = "etl pool";
    error.pointer = object;
    error.size = max_item_size();
    error.object = status == TARN_NOT_OWNED ? slots_.slot_around(object) : nullptr;
    error.field = error.reason = nullptr;
    error.got_at = error.put_at = nullptr;
    Host::impl_report(error, empty());
  }

  slot_list<Host> slots_;
};

// Runs `RAISE(name)` with the name of ETL's exception for an error.
#define TARN_IMPL_ETL_RAISE(RAISE, status, is_empty)                                       \
  if ((status) == TARN_TOO_LARGE) {                                                        \
    RAISE(pool_element_size);                                                              \
  } else if ((status) == TARN_NOT_OWNED || ((status) == TARN_DOUBLE_PUT && !(is_empty))) { \
    RAISE(pool_object_not_in_pool);                                                        \
  } else {                                                                                 \
    RAISE(pool_no_allocation);                                                             \
  }

}  // namespace impl
}  // namespace tarn

#endif  // TARN_COMPAT_INTERNAL_BASIC_IPOOL_HPP_
