// The contenders that need no package: glibc, the C++ library, and the two unchecked limits.
#include <malloc.h>
#include <obstack.h>

#include <cstdlib>
#include <memory>
#include <memory_resource>
#include <optional>

#include "bench/arena_workloads.h"
#include "bench/contender.h"
#include "bench/thread_workloads.h"

namespace bench {
namespace {

class BareList : public PoolDefaults {
 public:
  BareList(size_t size, size_t most_live) : memory_(new char[size * most_live]) {
    for (size_t i = most_live; i-- > 0;) Put(&memory_[i * size]);
  }
  void *Get() { return std::exchange(head_, *static_cast<void **>(head_)); }
  void Put(void *object) { *static_cast<void **>(object) = std::exchange(head_, object); }

 private:
  void *head_ = nullptr;
  std::unique_ptr<char[]> memory_;
};

class Glibc : public PoolDefaults {
 public:
  static constexpr bool kNeedsEveryPut = true;
  Glibc(size_t size, size_t /*most_live*/) : size_(size) {}
  [[nodiscard]] void *Get() const { return std::malloc(size_); }
  static void Put(void *object) { std::free(object); }
  static void Trim() { malloc_trim(0); }

 private:
  size_t size_;
};

class PmrPool : public PoolDefaults {
 public:
  PmrPool(size_t size, size_t /*most_live*/) : size_(size) {}
  void *Get() { return resource_.allocate(size_, alignof(void *)); }
  void Put(void *object) { resource_.deallocate(object, size_, alignof(void *)); }
  void Trim() { resource_.release(); }

 private:
  size_t size_;
  std::pmr::unsynchronized_pool_resource resource_;
};

class BareBump {
 public:
  void Open() { next_ = memory_.get(); }
  void *Alloc(size_t size) { return std::exchange(next_, next_ + ((size + 15) & ~size_t{15})); }
  void Reset() { Open(); }
  void Close() {}

 private:
  char *next_ = nullptr;
  std::unique_ptr<char[]> memory_{new char[kRequestBytes]};
};

class MallocEach {
 public:
  void Open() {}
  void *Alloc(size_t size) { return pieces_[count_++] = std::malloc(size); }
  void Reset() {
    while (count_ != 0) std::free(pieces_[--count_]);
  }
  void Close() { Reset(); }

 private:
  std::array<void *, kPieces> pieces_{};
  size_t count_ = 0;
};

// pmr has no marks, so a scope is a resource of its own, on a buffer on the stack.
struct PmrScope {
  template <typename Work>
  static void Run(std::pmr::memory_resource &upstream, Work work) {
    char buffer[1024];
    PmrScope scope{{buffer, sizeof buffer, &upstream}};
    work(scope);
  }
  void *Alloc(size_t size) { return resource.allocate(size); }
  template <typename Work>
  void Nest(Work work) {
    Run(resource, work);
  }

  std::pmr::monotonic_buffer_resource resource;
};

// On a buffer that is kept between requests, which is its fastest form.
class PmrMonotonic {
 public:
  void Open() { resource_.emplace(memory_.get(), kRequestBytes); }
  void *Alloc(size_t size) { return resource_->allocate(size); }
  char *Copy(const char *text) {
    const size_t size = std::strlen(text) + 1;
    return static_cast<char *>(std::memcpy(resource_->allocate(size, 1), text, size));
  }
  template <typename Work>
  void Nest(Work work) {
    PmrScope::Run(*resource_, work);
  }
  void Reset() { resource_->release(); }
  void Close() { resource_.reset(); }

 private:
  std::optional<std::pmr::monotonic_buffer_resource> resource_;
  std::unique_ptr<char[]> memory_{new char[kRequestBytes]};
};

class Obstack {
 public:
  void Open() {
    obstack_specify_allocation(&stack_, kRequestBytes, 0, std::malloc, std::free);
    bottom_ = Alloc(0);
  }
  void *Alloc(size_t size) { return obstack_alloc(&stack_, static_cast<int>(size)); }
  char *Copy(const char *text) {
    return static_cast<char *>(obstack_copy0(&stack_, text, static_cast<int>(std::strlen(text))));
  }
  template <typename Work>
  void Nest(Work work) {
    void *mark = Alloc(0);
    work(*this);
    obstack_free(&stack_, mark);
  }
  void Reset() { obstack_free(&stack_, bottom_); }
  void Close() { obstack_free(&stack_, nullptr); }

 private:
  obstack stack_{};
  void *bottom_ = nullptr;
};

[[maybe_unused]] const bool kRegistered = [] {
  RegisterPool<BareList>("bare_list");
  RegisterPool<Glibc>("glibc");
  RegisterPool<PmrPool>("pmr");
  RegisterThreads<Glibc>("glibc");
  RegisterArena<BareBump>("bare_bump");
  RegisterArena<MallocEach>("glibc");
  RegisterRichArena<PmrMonotonic>("pmr");
  return RegisterRichArena<Obstack>("obstack");
}();

}  // namespace
}  // namespace bench
