// Every kind of pool behind one interface, so that one test or fuzzer serves them all.
#ifndef TARN_TESTING_SUPPORT_ANY_POOL_H_
#define TARN_TESTING_SUPPORT_ANY_POOL_H_

#include <memory>
#include <set>
#include <string>
#include <vector>

#include "tarn/factory/policy.h"
#include "tarn/pools/composite.h"
#include "testing/support/text.h"

namespace tarn_testing {

enum class Kind { kFixed, kSlab, kComposite, kShared, kRecycling };

const char *NameOf(Kind kind);

struct PoolOptions {
  const tarn_policy *policy = nullptr;
  const char *name = "test";
  size_t size = 24;  // Of the object, or of a composite's part 0.
  size_t align = 0;
  size_t min = 0;
  size_t grow = 0;
  size_t max = 0;       // A fixed pool's capacity.
  size_t max_idle = 0;  // In bytes; but in objects for a recycling pool.
  void *storage = nullptr;
  size_t storage_size = 0;
  size_t *ledger = nullptr;
  std::vector<tarn_component> more_parts{{5, 0}};
};

// What the callbacks of a composite or recycling pool have seen, and how they are to fail.
struct Callbacks {
  static constexpr unsigned char kBuilt = 0xb1;  // The byte that fills a new object.

  bool track = true;         // Off, `objects` stays empty and building touches no part.
  std::set<void *> objects;  // Built and not yet finalised.
  size_t built = 0;
  size_t finalised = 0;
  size_t recycled = 0;
  size_t refused = 0;
  size_t fail_build_in = 0;  // Counts down; the call that brings it to 0 fails.
  size_t fail_recycle_in = 0;
};

// A verb that a kind of pool lacks must not be called on it.
class AnyPool {
 public:
  static std::unique_ptr<AnyPool> Make(Kind kind);
  virtual ~AnyPool() = default;

  virtual tarn_status Init(const PoolOptions &options) = 0;
  virtual size_t Destroy() = 0;
  virtual void *Get() = 0;
  virtual tarn_status Put(void *object) = 0;
  virtual tarn_status Claim(void *object) = 0;
  virtual tarn_status GetMany(void **objects, size_t count) = 0;
  virtual tarn_status PutMany(void *const *objects, size_t count) = 0;
  virtual tarn_status Reserve(size_t count) = 0;
  virtual size_t Trim() = 0;
  virtual void Reset() = 0;
  virtual bool Owns(const void *pointer) = 0;
  virtual void *Next(tarn_iter *iter) = 0;
  virtual tarn_stats Stats() = 0;
  virtual tarn_status Check() = 0;
  virtual std::string Dump(unsigned flags) = 0;
  virtual void *Part(void *object, size_t index) = 0;
  // The pool's own struct.
  virtual void *Native() = 0;

  std::vector<void *> Live();

  Callbacks callbacks;
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_ANY_POOL_H_
