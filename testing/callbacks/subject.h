// The pools and factories of the table, behind one interface.
#ifndef TARN_TESTING_CALLBACKS_SUBJECT_H_
#define TARN_TESTING_CALLBACKS_SUBJECT_H_

#include <memory>
#include <vector>

#include "testing/callbacks/hooks.h"

namespace tarn_testing {

// What a subject can do, and how it differs from a pool of equal objects.
enum Trait : unsigned {
  kBatches = 1,
  kResets = 2,
  kAnySize = 4,    // It takes notice of sizes, and can resize.
  kUncounted = 8,  // It cannot say which objects are live, or how many.
  kIsPolicy = 16,  // It does not report a failure, and all must be put before destroy.
  kCostly = 32,    // A few objects reach all of its callbacks.
};

struct Piece {
  void *address;
  size_t size;
};

// A verb that a subject lacks does nothing.
class Subject {
 public:
  virtual ~Subject() = default;

  virtual tarn_status Init(const tarn_policy *policy) = 0;
  virtual void Destroy() = 0;
  virtual void *Get(size_t size) = 0;
  virtual tarn_status Put(Piece piece) = 0;
  virtual tarn_status Check() = 0;
  virtual void Dump() = 0;
  virtual size_t Live() = 0;
  virtual bool Owns(void * /*object*/) { return false; }
  virtual tarn_status GetMany(void ** /*objects*/, size_t /*count*/) { return TARN_OK; }
  virtual tarn_status PutMany(void *const * /*objects*/, size_t /*count*/) { return TARN_OK; }
  virtual void *Resize(Piece /*piece*/, size_t /*size*/) { return nullptr; }
  virtual tarn_status Reserve(size_t /*count*/) { return TARN_OK; }
  virtual void Iterate() {}
  virtual void Trim() {}
  virtual void Reset() {}
  virtual void GuardFork() {}
  // Uses the verbs that are its own. No object that was live before it ends.
  virtual void Specialities() {}
  // What it offers to other pools, if it is a factory.
  virtual const tarn_policy *Policy() { return nullptr; }

  Hooks *hooks = nullptr;
};

struct SubjectKind {
  const char *name;
  unsigned traits;
  std::unique_ptr<Subject> (*make)();
};

const std::vector<SubjectKind> &SubjectKinds();

// Larger than any piece that a heap or an arena keeps with others.
constexpr size_t kLargePiece = 130 << 10;

}  // namespace tarn_testing

#endif  // TARN_TESTING_CALLBACKS_SUBJECT_H_
