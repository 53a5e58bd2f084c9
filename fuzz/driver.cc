#include "fuzz/driver.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace fuzz {
namespace {

constexpr size_t kMostSteps = 200;

bool may_watch = true;
bool hardened = false;

}  // namespace

void Fail(const char *file, int line, const char *condition) {
  (void)std::fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
  std::abort();
}

size_t Input::Below(size_t bound) {
  size_t value = Byte();
  if (bound > 256) value |= size_t{Byte()} << 8;
  return value % bound;
}

size_t Input::Size(size_t usual) {
  const uint8_t choice = Byte();
  if (choice >= 252) return (SIZE_MAX >> (choice & 1)) - Byte() % 64;
  if (choice == 251) return SIZE_MAX / 2 + 1 + Byte() % 4;
  return choice < 200 ? choice % (usual + 1) : Below(usual + 1);
}

size_t Input::Align() {
  const uint8_t choice = Byte();
  if (choice == 255) return SIZE_MAX / 2 + 1;
  if (choice == 254) return 24;
  return choice % 14 == 0 ? 0 : size_t{1} << (choice % 14 - 1);
}

bool Memory::IsFilled(const void *start, size_t size, unsigned char fill) {
  const auto *bytes = static_cast<const unsigned char *>(start);
  return size == 0 || (bytes[0] == fill && std::memcmp(bytes, bytes + 1, size - 1) == 0);
}

void Memory::Add(void *start, size_t size, size_t align) {
  const auto address = reinterpret_cast<uintptr_t>(start);
  FUZZ_CHECK(start != nullptr && (align == 0 || address % align == 0));
  if (size == 0) return;
  const auto next = ranges_.lower_bound(start);
  FUZZ_CHECK(next == ranges_.end() || address + size <= reinterpret_cast<uintptr_t>(next->first));
  if (next != ranges_.begin()) {
    const auto &[before, range] = *std::prev(next);
    FUZZ_CHECK(reinterpret_cast<uintptr_t>(before) + range.size <= address);
  }
  std::memset(start, ++fill_, size);
  ranges_.emplace_hint(next, start, Range{size, fill_});
}

unsigned char Memory::Remove(void *start) {
  const auto found = ranges_.find(start);
  FUZZ_CHECK(found != ranges_.end());
  const Range range = found->second;
  FUZZ_CHECK(IsFilled(start, range.size, range.fill));
  ranges_.erase(found);
  return range.fill;
}

void Memory::Verify() const {
  for (const auto &[start, range] : ranges_) FUZZ_CHECK(IsFilled(start, range.size, range.fill));
}

}  // namespace fuzz

// Under ASan a pool closes its inline path, which would leave that path unfuzzed. So the linker
// sends the library's question here, and the input's first byte may deny that a checker is running.
extern "C" bool __real_tarn_impl_watch_active();
extern "C" bool __wrap_tarn_impl_watch_active() {
  return fuzz::may_watch && __real_tarn_impl_watch_active();
}

// In the same way it may stand for TARN_HARDEN=1.
extern "C" bool __wrap_tarn_impl_process_wants_hardening() {
  return fuzz::hardened;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  fuzz::Input input(data, size);
  const uint8_t mode = input.Byte();
  fuzz::may_watch = mode % 2 == 1;
  fuzz::hardened = mode % 8 == 6;
  const std::unique_ptr<fuzz::Harness> harness = fuzz::MakeHarness(input);
  harness->Verify();
  for (size_t step = 0; step < fuzz::kMostSteps && !input.empty(); step++) {
    harness->Step(input);
    harness->Verify();
  }
  return 0;
}
