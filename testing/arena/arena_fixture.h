// A GoogleTest fixture that holds one arena on the fault policy.
#ifndef TARN_TESTING_ARENA_ARENA_FIXTURE_H_
#define TARN_TESTING_ARENA_ARENA_FIXTURE_H_

#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "tarn/arena/arena.h"
#include "testing/support/fault.h"

namespace tarn_testing {

class ArenaFixture : public ::testing::Test {
 protected:
  void SetUp() override { ASSERT_EQ(Start(), TARN_OK); }

  void TearDown() override {
    EXPECT_EQ(tarn_arena_check(arena_), TARN_OK);
    tarn_arena_destroy(arena_);
  }

  // Ends the arena's earlier life and starts another with `config_`.
  tarn_status Start() {
    tarn_arena_destroy(arena_);
    config_.policy = fault_.policy();
    return tarn_arena_init(arena_, &config_);
  }

  tarn_status StartOn(void *storage, size_t size, size_t increment = TARN_NO_GROWTH) {
    config_.storage = storage;
    config_.storage_size = size;
    config_.increment = increment;
    return Start();
  }

  // A piece that is filled with `fill`, or NULL.
  char *Piece(size_t size, char fill = 'x', size_t align = 0) {
    void *piece = tarn_arena_alloc_aligned(arena_, size, align);
    return piece != nullptr ? static_cast<char *>(std::memset(piece, fill, size)) : nullptr;
  }

  static bool Holds(const void *piece, size_t size, char fill) {
    return std::string(static_cast<const char *>(piece), size) == std::string(size, fill);
  }

  tarn_stats Stats() { return tarn_arena_stats(arena_); }

  Fault fault_;
  tarn_arena_config config_{};
  tarn_arena state_{};
  tarn_arena *const arena_ = &state_;
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_ARENA_ARENA_FIXTURE_H_
