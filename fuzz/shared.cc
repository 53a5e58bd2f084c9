#include "fuzz/pool_harness.h"

std::unique_ptr<fuzz::Harness> fuzz::MakeHarness(Input &input) {
  return MakePoolHarness(tarn_testing::Kind::kShared, input);
}
