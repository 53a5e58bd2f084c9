#include "testing/support/default_errors.h"

namespace {

thread_local tarn_status *caught = nullptr;

}  // namespace

extern "C" void __real_tarn_policy_report(const tarn_policy *policy, const tarn_error *error);
extern "C" void __wrap_tarn_policy_report(const tarn_policy *policy, const tarn_error *error) {
  const bool by_default = policy == nullptr || policy->on_error == nullptr;
  if (by_default && error->status >= TARN_NOT_OWNED && caught != nullptr && *caught == TARN_OK) {
    *caught = error->status;
  } else {
    __real_tarn_policy_report(policy, error);
  }
}

tarn_status tarn_testing::MisuseIn(const std::function<void()> &action) {
  tarn_status status = TARN_OK;
  caught = &status;
  action();
  caught = nullptr;
  return status;
}
