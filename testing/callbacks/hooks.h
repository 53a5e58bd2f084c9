// Every callback that a pool can be given, all leading to one place.
#ifndef TARN_TESTING_CALLBACKS_HOOKS_H_
#define TARN_TESTING_CALLBACKS_HOOKS_H_

#include <set>
#include <string>

#include "tarn/factory/policy.h"
#include "testing/support/fault.h"

namespace tarn_testing {

struct Callback {
  enum Ending {
    kMustReturn,  // Like a destructor.
    kMayThrow,
    kMayFail,  // Or throw.
    kMayJump,  // Or throw.
  };
  const char *name;
  Ending ending;
  bool may_allocate = false;  // From its own pool, and must not be refused.
};

// The context of all the callbacks. They keep count of what must come in pairs.
class Hooks {
 public:
  Hooks();
  Hooks(const Hooks &) = delete;
  Hooks &operator=(const Hooks &) = delete;
  virtual ~Hooks();

  [[nodiscard]] const tarn_policy *policy() const { return &policy_; }

  static bool Init(void *hooks, void *const *parts);
  static void Fini(void *hooks, void *const *parts);
  static void *Create(void *hooks);
  static bool Recycle(void *hooks, void *object);
  static void Destroy(void *hooks, void *object);
  static uint64_t Clock(void *hooks);
  static void CleanUp(void *hooks);
  static bool OnAlloc(void *hooks, size_t size);
  static void OnFree(void *hooks, size_t size);
  static void Lock(void *hooks);
  static void Unlock(void *hooks);
  static void Write(void *hooks, const char *text, size_t length);

  // Only the first complaint is kept.
  void Expect(bool holds, const char *what);
  [[nodiscard]] const std::string &complaint() const { return complaint_; }

  uint64_t now = 0;
  size_t cleanups_due = 0;
  bool releasing = false;  // The call in progress cannot fail, so neither can a lock.

 protected:
  // Runs in every callback, and returns whether that is to succeed.
  virtual bool Called(const Callback &callback) = 0;
  virtual void Heard(const tarn_error &error) = 0;

  // Once every pool has been destroyed.
  void ExpectAllPaired();

 private:
  static Hooks &Of(void *hooks) { return *static_cast<Hooks *>(hooks); }

  Fault fault_;
  tarn_policy policy_{};
  std::set<void *> initialised_, created_;
  size_t open_pools_ = 0, allowed_bytes_ = 0;
  bool locked_ = false;
  std::string complaint_;
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_CALLBACKS_HOOKS_H_
