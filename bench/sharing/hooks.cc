// The functions that code compiled with -fsanitize=thread calls at each access to memory.
#include "bench/sharing/hooks.h"

#include <utility>

namespace bench {
namespace {

constexpr size_t kLine = 64;

void Written(const volatile void *start, size_t size) {
  if (record == nullptr) return;
  const auto address = reinterpret_cast<uintptr_t>(start);
  for (uintptr_t line = address / kLine; line * kLine < address + size; line++) {
    if (std::exchange(record->recent[line % record->recent.size()], line) != line) {
      record->lines.insert(line);
    }
  }
}

}  // namespace

extern "C" {

bool __real_tarn_impl_mutex_try(void *mutex);
bool __wrap_tarn_impl_mutex_try(void *mutex) {
  if (record != nullptr) record->mutexes++;
  Written(mutex, 1);
  return __real_tarn_impl_mutex_try(mutex);
}

void __tsan_init() {}
void __tsan_func_entry(void * /*caller*/) {}
void __tsan_func_exit() {}
void __tsan_atomic_signal_fence(int /*order*/) {}
void __tsan_read_range(void * /*start*/, size_t /*size*/) {}
void __tsan_write_range(void *start, size_t size) {
  Written(start, size);
}

#define PLAIN_HOOKS(kind, bytes)                  \
  void __tsan_##kind##read##bytes(void *) {}      \
  void __tsan_##kind##write##bytes(void *field) { \
    Written(field, bytes);                        \
  }
#define BOTH_PLAIN_HOOKS(bytes) PLAIN_HOOKS(, bytes) PLAIN_HOOKS(unaligned_, bytes)
PLAIN_HOOKS(, 1)
BOTH_PLAIN_HOOKS(2)
BOTH_PLAIN_HOOKS(4)
BOTH_PLAIN_HOOKS(8)
BOTH_PLAIN_HOOKS(16)

// Where there is membarrier, the pool's only exchange is that of a spin lock.
#define ATOMIC_HOOKS(bits)                                                               \
  uint##bits##_t __tsan_atomic##bits##_load(const volatile uint##bits##_t *field, int) { \
    return __atomic_load_n(field, __ATOMIC_SEQ_CST);                                     \
  }                                                                                      \
  void __tsan_atomic##bits##_store(volatile uint##bits##_t *field, uint##bits##_t value, \
                                   int order) {                                          \
    Written(field, sizeof value);                                                        \
    __atomic_store_n(field, value, __ATOMIC_RELEASE);                                    \
    if (order == __ATOMIC_SEQ_CST) __atomic_thread_fence(__ATOMIC_SEQ_CST);              \
  }                                                                                      \
  uint##bits##_t __tsan_atomic##bits##_exchange(volatile uint##bits##_t *field,          \
                                                uint##bits##_t value, int) {             \
    Written(field, sizeof value);                                                        \
    if (record != nullptr) record->spin_locks++;                                         \
    return __atomic_exchange_n(field, value, __ATOMIC_SEQ_CST);                          \
  }
ATOMIC_HOOKS(8)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)

}  // extern "C"

}  // namespace bench
