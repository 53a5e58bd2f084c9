// What all harnesses share: decoding the input, the loop of steps, and the model of live memory.
#ifndef TARN_FUZZ_DRIVER_H_
#define TARN_FUZZ_DRIVER_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

namespace fuzz {

[[noreturn]] void Fail(const char *file, int line, const char *condition);

#define FUZZ_CHECK(condition) ((condition) ? (void)0 : ::fuzz::Fail(__FILE__, __LINE__, #condition))

// The fuzzer's bytes as choices. Past their end every choice is 0.
class Input {
 public:
  Input(const uint8_t *data, size_t size) : next_(data), end_(data + size) {}

  [[nodiscard]] bool empty() const { return next_ == end_; }
  uint8_t Byte() { return empty() ? 0 : *next_++; }
  bool Flag() { return (Byte() & 1) != 0; }
  // Takes a second byte if `bound` needs it.
  size_t Below(size_t bound);
  // At most `usual`; or, now and then, so large that sums and products wrap.
  size_t Size(size_t usual);
  // 0, or a power of two up to 4096; or, now and then, nonsense.
  size_t Align();

  template <typename T>
  T Pick(const std::vector<T> &choices) {
    return choices[Below(choices.size())];
  }

 private:
  const uint8_t *next_, *end_;
};

// Is this one of the sizes that Size or Align gives now and then?
inline bool IsHuge(size_t size) {
  return size >= SIZE_MAX / 64;
}

inline bool IsValidAlign(size_t align) {
  return (align & (align - 1)) == 0;
}

// The memory that the harness holds. It fills each range, and checks that ranges are aligned, are
// disjoint, and keep their contents.
class Memory {
 public:
  void Add(void *start, size_t size, size_t align);
  // Checks the range, and returns the byte that fills it.
  unsigned char Remove(void *start);
  void Verify() const;
  // Forgets a range that may no longer be read.
  void Drop(const void *start) { ranges_.erase(start); }
  [[nodiscard]] bool Has(const void *start) const { return ranges_.count(start) != 0; }

  static bool IsFilled(const void *start, size_t size, unsigned char fill);

 private:
  struct Range {
    size_t size;
    unsigned char fill;
  };
  std::map<const void *, Range> ranges_;
  unsigned char fill_ = 0;
};

// One run: the constructor decodes a configuration, and the destructor checks the end.
class Harness {
 public:
  virtual ~Harness() = default;
  // Decodes and performs one operation, and checks its result.
  virtual void Step(Input &input) = 0;
  // Checks that everything agrees with the model.
  virtual void Verify() = 0;
};

// Each fuzzer defines this.
std::unique_ptr<Harness> MakeHarness(Input &input);

}  // namespace fuzz

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif  // TARN_FUZZ_DRIVER_H_
