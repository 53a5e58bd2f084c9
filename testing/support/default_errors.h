// Catches what the adapters send to the default policy, which would abort. The linker sends the
// library's reports through this file.
#ifndef TARN_TESTING_SUPPORT_DEFAULT_ERRORS_H_
#define TARN_TESTING_SUPPORT_DEFAULT_ERRORS_H_

#include <functional>

#include "tarn/factory/policy.h"

namespace tarn_testing {

// Runs `action`, and returns the one misuse that it reported, or TARN_OK.
tarn_status MisuseIn(const std::function<void()> &action);

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_DEFAULT_ERRORS_H_
