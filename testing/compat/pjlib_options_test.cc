// pjlib's options. Built with PJ_POOL_RELEASE_WIPE_DATA, PJ_SAFE_POOL, PJ_FUNCTIONS_ARE_INLINED and
// a search of no older block; again with PJ_POOL_DEBUG too; and in a stand-in pjproject tree.
#include <gtest/gtest.h>
#include <pjlib.h>

#include <algorithm>

namespace {

#if defined(PJ_VERSION_NUM_MINOR) && PJ_VERSION_NUM_MINOR >= 16
static_assert(std::is_invocable_v<decltype(pj_pool_create_int), pj_pool_factory *, const char *,
                                  size_t, size_t, size_t, pj_pool_callback *>);
#endif

size_t secrets_freed = 0;

class Options : public ::testing::Test {
 protected:
  void SetUp() override {
    pj_pool_factory_policy policy = pj_pool_factory_default_policy;
    policy.block_free = [](pj_pool_factory * /*factory*/, void *block, pj_size_t size) {
      const char *start = static_cast<char *>(block);
      secrets_freed += std::search_n(start, start + size, 20, 's') != start + size ? 1 : 0;
      free(block);
    };
    policy.block_alloc = [](pj_pool_factory * /*factory*/, pj_size_t size) {
      return calloc(1, size);
    };
    pj_caching_pool_init(&cache_, &policy, 0);
    pool_ = pj_pool_create(&cache_.factory, "options", 1000, 1000, nullptr);
  }

  void TearDown() override { pj_caching_pool_destroy(&cache_); }

  void WriteSecrets() {
    for (const size_t size : {100, 3000}) memset(pj_pool_alloc(pool_, size), 's', size);
  }

  pj_caching_pool cache_{};
  pj_pool_t *pool_ = nullptr;
};

TEST_F(Options, NoSecretIsFreedByAResetAReleaseOrTheFactorysEnd) {
  WriteSecrets();
  pj_pool_reset(pool_);
  WriteSecrets();
  pj_pool_release(pool_);
  pool_ = pj_pool_create(&cache_.factory, "abandoned", 1000, 1000, nullptr);
  WriteSecrets();
  pj_caching_pool_destroy(&cache_);
  EXPECT_EQ(secrets_freed, 0U);
}

TEST_F(Options, APoolOnABufferIsWipedOnRelease) {
  alignas(16) char buffer[512];
  pj_pool_t *pool = pj_pool_create_on_buf("buffer", buffer, sizeof buffer);
  const char *piece = static_cast<char *>(memset(pj_pool_alloc(pool, 100), 's', 100));
  pj_pool_release(pool);
  EXPECT_EQ(std::count(piece, piece + 100, 's'), 0);
}

TEST_F(Options, AWriteJustOutsideABlockIsReportedWhenItIsFreed) {
  pj_pool_alloc(pool_, 3000);
  pj_pool_block *later = pool_->block_list.next;
  for (unsigned char *byte :
       {later->end, reinterpret_cast<unsigned char *>(later) - 1, pool_->block_list.prev->end}) {
    EXPECT_DEATH((++*byte, pj_pool_release(pool_)), "\"options\".*TARN_CORRUPT");
  }
}

#ifdef PJ_POOL_DEBUG
TEST_F(Options, EachPieceHasABlockToItself) {
  pool_->increment_size = 0;
  for (int i = 0; i < 5; i++) EXPECT_NE(pj_pool_alloc(pool_, 1), nullptr);
  EXPECT_EQ(pj_list_size(&pool_->block_list), 6U);
}
#else
TEST_F(Options, NoOlderBlockIsSearched) {
  pj_pool_alloc(pool_, 900);
  pj_pool_alloc(pool_, pool_->capacity - pj_pool_get_used_size(pool_));
  pj_pool_alloc(pool_, 8);
  EXPECT_EQ(pj_list_size(&pool_->block_list), 3U);
}
#endif

}  // namespace
