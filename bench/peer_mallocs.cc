// The malloc replacements, each through its fastest entry points. Linking one would make it every
// row's malloc, so they are loaded privately; a call through a pointer costs what a PLT call does.
#include <malloc.h>

#include "bench/contender.h"
#include "bench/thread_workloads.h"

namespace bench {
namespace {

class Replacement : public PoolDefaults {
 public:
  static constexpr bool kNeedsEveryPut = true;
  [[nodiscard]] void *Get() const { return allocate_(size_); }

 protected:
  Replacement(size_t size, const char *library, const char *allocate)
      : size_(size), allocate_(Load<void *(size_t)>(library, allocate)) {}

  template <typename Pool>
  static void RequireOwnHeap(const Pool &pool) {
    std::vector<void *> objects(1000);
    pool.Put(pool.Get());
    const size_t before = mallinfo2().uordblks;
    for (void *&object : objects) object = pool.Get();
    const size_t after = mallinfo2().uordblks;
    Require(after < before + objects.size() * pool.size(),
            "the replacement does not use glibc's heap");
    for (void *object : objects) pool.Put(object);
  }

  [[nodiscard]] size_t size() const { return size_; }

 private:
  size_t size_;
  void *(*allocate_)(size_t);
};

class Mimalloc : public Replacement {
 public:
  Mimalloc(size_t size, size_t /*most_live*/) : Replacement(size, kLibrary, "mi_malloc_small") {
    RequireOwnHeap(*this);
  }
  void Put(void *object) const { free_(object); }
  static void Trim() { Load<void(bool)>(kLibrary, "mi_collect")(true); }

 private:
  static constexpr const char *kLibrary = kMimallocFile;
  void (*free_)(void *) = Load<void(void *)>(kLibrary, "mi_free");
};

class Jemalloc : public Replacement {
 public:
  Jemalloc(size_t size, size_t /*most_live*/) : Replacement(size, kLibrary, "malloc") {
    RequireOwnHeap(*this);
  }
  void Put(void *object) const { free_(object, size(), 0); }
  static void Trim() {
    auto *control = Load<int(const char *, void *, size_t *, void *, size_t)>(kLibrary, "mallctl");
    control("thread.tcache.flush", nullptr, nullptr, nullptr, 0);
    control("arena.4096.purge", nullptr, nullptr, nullptr, 0);  // 4096 means all arenas.
  }

 private:
  static constexpr const char *kLibrary = kJemallocFile;
  void (*free_)(void *, size_t, int) = Load<void(void *, size_t, int)>(kLibrary, "sdallocx");
};

class Tcmalloc : public Replacement {
 public:
  Tcmalloc(size_t size, size_t /*most_live*/) : Replacement(size, kLibrary, "tc_malloc") {
    RequireOwnHeap(*this);
  }
  void Put(void *object) const { free_(object, size()); }
  static void Trim() {
    Load<void()>(kLibrary, "MallocExtension_MarkThreadIdle")();
    Load<void()>(kLibrary, "MallocExtension_ReleaseFreeMemory")();
  }

 private:
  static constexpr const char *kLibrary = kTcmallocFile;
  void (*free_)(void *, size_t) = Load<void(void *, size_t)>(kLibrary, "tc_free_sized");
};

// The peer of a hardened pool.
class Scudo : public Replacement {
 public:
  Scudo(size_t size, size_t /*most_live*/) : Replacement(size, kLibrary, "malloc") {
    RequireOwnHeap(*this);
  }
  void Put(void *object) const { free_(object); }

 private:
  static constexpr const char *kLibrary =
      "/usr/lib/llvm-19/lib/clang/19/lib/linux/libclang_rt.scudo_standalone-"
#ifdef __aarch64__
      "aarch64.so";
#else
      "x86_64.so";
#endif
  void (*free_)(void *) = Load<void(void *)>(kLibrary, "free");
};

template <typename Pool>
bool RegisterMalloc(const std::string &name) {
  return RegisterPool<Pool>(name) && RegisterThreads<Pool>(name);
}

[[maybe_unused]] const bool kRegistered = [] {
  RegisterPatterns<Alone, Scudo>("scudo");
  return RegisterMalloc<Mimalloc>("mimalloc") && RegisterMalloc<Jemalloc>("jemalloc") &&
         RegisterMalloc<Tcmalloc>("tcmalloc");
}();

}  // namespace
}  // namespace bench
