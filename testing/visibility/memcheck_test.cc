// Tarn's own client requests, beside those of Valgrind's headers. It runs under Memcheck.
#include "tarn/internal/checkers/memcheck.h"

#include <gtest/gtest.h>
#include <valgrind/memcheck.h>

#include <array>

#include "testing/support/child.h"

namespace tarn_testing {
namespace {

TEST(Requests, HaveValgrindsNumbers) {
#define EXPECT_SAME(name) EXPECT_EQ(unsigned{TARN_IMPL_VG_##name}, unsigned{VG_USERREQ__##name})
  EXPECT_SAME(RUNNING_ON_VALGRIND);
  EXPECT_SAME(CREATE_MEMPOOL);
  EXPECT_SAME(DESTROY_MEMPOOL);
  EXPECT_SAME(MEMPOOL_ALLOC);
  EXPECT_SAME(MEMPOOL_FREE);
  EXPECT_SAME(MEMPOOL_CHANGE);
  EXPECT_SAME(RESIZEINPLACE_BLOCK);
  EXPECT_SAME(MAKE_MEM_NOACCESS);
  EXPECT_SAME(MAKE_MEM_UNDEFINED);
  EXPECT_SAME(MAKE_MEM_DEFINED);
  EXPECT_SAME(CHECK_MEM_IS_ADDRESSABLE);
  EXPECT_SAME(GET_VBITS);
  EXPECT_SAME(SET_VBITS);
}

// A letter for each byte, by Valgrind's own request: defined, undefined, or not to be accessed.
std::string StatesOf(const std::array<char, 6> &bytes) {
  std::string states;
  for (const char &byte : bytes) {
    char validity = 0;
    states += VALGRIND_GET_VBITS(&byte, &validity, 1) != 1 ? 'n' : validity == 0 ? 'd' : 'u';
  }
  return states;
}

TEST(Requests, ReachMemcheckWithAllTheirArguments) {
  ASSERT_TRUE(tarn_impl_memcheck_runs());
  static std::array<char, 6> bytes;
  TARN_IMPL_REQUEST(MAKE_MEM_NOACCESS, bytes.data(), 5);
  EXPECT_EQ(StatesOf(bytes), "nnnnnd");
  const char pool = 0;
  TARN_IMPL_REQUEST(CREATE_MEMPOOL, &pool, 0, 0);
  EXPECT_EQ(VALGRIND_MEMPOOL_EXISTS(&pool), 1U);
  TARN_IMPL_REQUEST(MEMPOOL_ALLOC, &pool, &bytes[1], 3);
  TARN_IMPL_REQUEST(MAKE_MEM_DEFINED, &bytes[1], 1);
  EXPECT_EQ(StatesOf(bytes), "nduund");
  TARN_IMPL_REQUEST(MEMPOOL_CHANGE, &pool, &bytes[1], &bytes[1], 2);
  TARN_IMPL_REQUEST(MEMPOOL_FREE, &pool, &bytes[1]);
  EXPECT_EQ(StatesOf(bytes), "nnnund");
  TARN_IMPL_REQUEST(DESTROY_MEMPOOL, &pool);
  EXPECT_EQ(VALGRIND_MEMPOOL_EXISTS(&pool), 0U);
}

TEST(Tools, OnlyMemcheckMakesPoolsWatched) {
  const auto under = [](const std::string &tool) {
    return RunChild("valgrind --quiet --vgdb=no --tool=" + tool + " testing/visibility/watched")
        .output;
  };
  EXPECT_EQ(RunChild("testing/visibility/watched").output, "not watched\n");
  EXPECT_EQ(under("memcheck"), "watched\n");
  for (const char *tool : {"callgrind --callgrind-out-file=/dev/null",
                           "massif --massif-out-file=/dev/null", "helgrind", "drd"}) {
    EXPECT_EQ(under(tool), "not watched\n") << tool;
  }
}

}  // namespace
}  // namespace tarn_testing
