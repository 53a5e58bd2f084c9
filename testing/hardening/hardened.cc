#include "testing/hardening/hardened.h"

namespace tarn_testing {
namespace {

bool process_is_hardened = false;

}  // namespace

HardenedProcess::HardenedProcess() {
  process_is_hardened = true;
}

HardenedProcess::~HardenedProcess() {
  process_is_hardened = false;
}

::testing::AssertionResult HardenedPolicy::Saw(const char *reason, const char *object,
                                               ptrdiff_t offset) {
  const tarn_status status = TakeError();
  const tarn_error error = last();
  if (status != TARN_CORRUPT) return ::testing::AssertionFailure() << tarn_status_name(status);
  if (std::string(error.reason).rfind(reason, 0) == 0 && error.object == object &&
      error.pointer == object + offset) {
    return ::testing::AssertionSuccess();
  }
  return ::testing::AssertionFailure()
         << error.reason << " at " << error.pointer << " of " << error.object;
}

}  // namespace tarn_testing

extern "C" bool __wrap_tarn_impl_watch_active() {
  return false;
}

extern "C" bool __wrap_tarn_impl_process_wants_hardening() {
  return tarn_testing::process_is_hardened;
}
