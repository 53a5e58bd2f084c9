// The harness for all five kinds of pool. Its model is a list of the live objects.
#ifndef TARN_FUZZ_POOL_HARNESS_H_
#define TARN_FUZZ_POOL_HARNESS_H_

#include "fuzz/driver.h"
#include "testing/support/any_pool.h"

namespace fuzz {

std::unique_ptr<Harness> MakePoolHarness(tarn_testing::Kind kind, Input &input);

}  // namespace fuzz

#endif  // TARN_FUZZ_POOL_HARNESS_H_
