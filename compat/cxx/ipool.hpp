// ETL's ipool: any pool of equal slots, whatever its type and size. C++11.
//
// Under ETL_THROW_EXCEPTIONS an error throws. Otherwise it goes to the pool's policy, whose default
// is silent about a full pool and aborts on a bad release. Either way the pool is unchanged.
#ifndef TARN_COMPAT_IPOOL_HPP_
#define TARN_COMPAT_IPOOL_HPP_

#include <cstddef>
#include <iterator>
#include <new>
#include <type_traits>
#include <utility>

#include "tarn/compat/internal/slot_stack.hpp"
#include "tarn/compat/pool_exception.hpp"

namespace tarn {

class ipool {
 public:
  typedef size_t size_type;

  // Visits the live objects in address order. The current one may be released.
  template <typename Void>
  class basic_iterator {
   public:
    typedef std::forward_iterator_tag iterator_category;
    typedef Void *value_type;
    typedef std::ptrdiff_t difference_type;
    typedef Void *pointer;
    typedef Void *reference;

    basic_iterator() = default;
    template <typename Other,
              typename = typename std::enable_if<std::is_convertible<Other *, Void *>::value>::type>
    basic_iterator(const basic_iterator<Other> &other)
        : slots_(other.slots_), index_(other.index_) {}

    Void *operator*() const { return slots_->slot(index_); }

    template <typename T>
    typename std::conditional<std::is_const<Void>::value, const T, T>::type &get() const {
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
    friend class ipool;
    template <typename>
    friend class basic_iterator;

    basic_iterator(const impl::slot_stack &slots, size_t index)
        : slots_(&slots), index_(slots.next_live(index)) {}

    const impl::slot_stack *slots_ = nullptr;
    size_t index_ = 0;
  };

  typedef basic_iterator<void> iterator;
  typedef basic_iterator<const void> const_iterator;

  ipool(const ipool &) = delete;
  ipool &operator=(const ipool &) = delete;

  // Room for a T, not constructed; or null.
  template <typename T>
  T *allocate() {
    void *object = nullptr;
    const bool aligned = alignof(T) <= alignof(void *) ||
                         (TARN_IMPL_ADDRESS(slots_.slot(0)) | max_item_size()) % alignof(T) == 0;
    const tarn_status status =
        sizeof(T) <= max_item_size() && aligned ? slots_.take(object) : TARN_TOO_LARGE;
    if (status != TARN_OK) fail(status, nullptr);
    return static_cast<T *>(object);
  }

  // A constructed T, or null. If the constructor throws, the slot is released.
  template <typename T, typename... Args>
  T *create(Args &&...args) {
    release_guard guard = {*this, allocate<T>()};
    if (guard.object == nullptr) return nullptr;
    T *object = ::new (const_cast<void *>(guard.object)) T(std::forward<Args>(args)...);
    guard.object = nullptr;
    return object;
  }

  // Checks the pointer, then destroys and releases the object. It may point to a polymorphic base.
  template <typename T>
  void destroy(const T *object) {
    destroy_in_slot(object, std::is_polymorphic<T>::value);
  }

  template <typename T>
  void destroy(const void *object) {
    destroy(static_cast<const T *>(object));
  }

  // Frees the slot without destroying the object.
  void release(const void *object) { release_in_slot(object, false); }

  // Frees every slot without destroying any object. O(1).
  void release_all() { slots_.give_all(); }

  // Is this the address of a slot, live or free?
  bool is_in_pool(const void *object) const {
    const size_t index = slots_.index_of(object);
    return index != capacity() && slots_.slot(index) == object;
  }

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

  // Where errors go. Null, as at first, is the default policy. ETL has no such function.
  void set_policy(const tarn_policy *policy) { policy_ = policy; }

#if defined(ETL_POLYMORPHIC_POOL) || defined(ETL_POLYMORPHIC_CONTAINERS)
  virtual ~ipool() = default;

 protected:
#else
 protected:
  ~ipool() = default;
#endif

  // A null buffer, slots smaller than a pointer, or a size that overflows give a pool with no
  // slots.
  ipool(char *buffer, size_t item_size, size_t count, size_t *ledger = nullptr)
      : slots_(buffer, item_size, count, ledger) {}

  // With `is_base`, the pointer may lie anywhere in its slot.
  void release_in_slot(const void *object, bool is_base) {
    const size_t index = live_index(object, is_base);
    if (index != capacity()) slots_.give(index);
  }

  template <typename T>
  void destroy_in_slot(const T *object, bool is_base) {
    const size_t index = live_index(object, is_base);
    if (index == capacity()) return;
    object->~T();
    release(slots_.slot(index));
  }

 private:
  struct release_guard {
    ipool &pool;
    const void *object;
    ~release_guard() {
      if (object != nullptr) pool.slots_.give(pool.slots_.index_of(object));
    }
  };

  // The object's slot; or capacity(), after failing.
  size_t live_index(const void *object, bool is_base) const {
    const size_t index = slots_.index_of(object);
    const bool owned = index != capacity() && (is_base || slots_.slot(index) == object);
    if (owned && slots_.is_live(index)) return index;
    fail(owned ? TARN_DOUBLE_PUT : TARN_NOT_OWNED, object);
    return capacity();
  }

  void fail(tarn_status status, const void *object) const {
#ifdef ETL_THROW_EXCEPTIONS
    if (status == TARN_TOO_LARGE) throw pool_element_size(__FILE__, __LINE__);
    if (status == TARN_FULL || (status == TARN_DOUBLE_PUT && empty()))
      throw pool_no_allocation(__FILE__, __LINE__);
    if (status != TARN_CORRUPT) throw pool_object_not_in_pool(__FILE__, __LINE__);
#endif
    const size_t index = status == TARN_NOT_OWNED ? slots_.index_of(object) : capacity();
    const tarn_error error = {status, "etl pool", object, max_item_size(),
                              index != capacity() ? slots_.slot(index) : nullptr};
    tarn_policy_report(policy_, &error);
  }

  impl::slot_stack slots_;
  const tarn_policy *policy_ = nullptr;
};

}  // namespace tarn

#endif  // TARN_COMPAT_IPOOL_HPP_
