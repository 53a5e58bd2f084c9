// What the pages policy does on every system. policies_test.cc has what only Linux can show.
#include <gtest/gtest.h>

#include "tarn/factory/policies.h"
#include "testing/support/fault.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

TEST(AnySystem, ThreadsTakeBlocksOfAnyAlignmentFromPagesAndFromTheDefault) {
  tarn_pages pages;
  const tarn_pages_config config{nullptr, true, true};
  ASSERT_EQ(tarn_pages_init(&pages, &config), TARN_OK);
  InThreads(4, [&](size_t thread) {
    const tarn_policy *policy = thread == 0 ? nullptr : tarn_pages_policy(&pages);
    for (size_t align = 1; align <= size_t{4} << 20; align *= 2) {
      const size_t size = 1 + align / 3;
      auto *block = static_cast<char *>(tarn_policy_alloc(policy, size, align));
      ASSERT_TRUE(block != nullptr && IsAligned(block, align));
      block[0] = block[size - 1] = 1;
      tarn_policy_free(policy, block, size, align);
    }
  });
}

}  // namespace
}  // namespace tarn_testing
