// Replays a harness's corpus as an ordinary test.
#include <gtest/gtest.h>

#include "fuzz/replay.h"

TEST(Corpus, EveryInputPassesTheHarnesssChecks) {
  const char *folder = std::getenv("TARN_CORPUS");
  ASSERT_NE(folder, nullptr);
  EXPECT_GE(fuzz::Replay(folder), 5U);
}
