// One cell of the table: a pool's whole life, in which one call of a callback does something.
#ifndef TARN_TESTING_CALLBACKS_TRIAL_H_
#define TARN_TESTING_CALLBACKS_TRIAL_H_

#include <string>

#include "testing/callbacks/subject.h"

namespace tarn_testing {

enum class Action {
  kFail,
  kThrow,
  kJump,
  kVerbs,  // Each verb of the same pool, but for the next two, which end its objects.
  kReset,
  kDestroy,
  kNeighbour,  // Other pools on the same policy.
  kFork,       // The child lives the rest of the pool's life too.
};

struct Setting {
  const SubjectKind *kind;
  bool hardened;
  bool on_factory;  // A caching factory lies between the pool and the policy's callbacks.
  Action action;
};

struct Verdict {
  size_t calls;  // Of the callbacks that can take the action, but for those from within it.
  bool acted;    // Not if there were fewer calls this time: their number depends on addresses.
  std::string complaint;
};

// Acts in the `k`-th such call, counting from 1. A fork changes nothing in the parent, so that
// action is taken in every call from then on.
Verdict RunTrial(const Setting &setting, size_t k);

// Says where the trial in progress is. A signal handler may call it.
void PrintTrialInProgress();

}  // namespace tarn_testing

#endif  // TARN_TESTING_CALLBACKS_TRIAL_H_
