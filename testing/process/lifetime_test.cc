// Pools before main, after it, and in a signal handler.
#include <sys/time.h>

#include <csignal>

#include "tarn/factory/caching.h"
#include "tarn/pools/fixed.h"
#include "tarn/pools/heap.h"
#include "tarn/pools/shared.h"
#include "testing/process/fresh.h"
#include "testing/support/threads.h"

namespace tarn_testing {
namespace {

// It uses a guarded pool and factory for as long as it lives.
class User {
 public:
  User() noexcept {
    REQUIRE(tarn_caching_init(&factory_, nullptr) == TARN_OK);
    const tarn_shared_config config{"static", tarn_caching_policy(&factory_), 64, 0, 0, 0, 0, 0};
    REQUIRE(tarn_shared_init(&pool, &config) == TARN_OK);
    REQUIRE(tarn_caching_guard_fork(&factory_) == TARN_OK);
    REQUIRE(tarn_shared_guard_fork(&pool) == TARN_OK);
    object = tarn_shared_get(&pool);
  }
  User(const User &) = delete;
  User &operator=(const User &) = delete;
  ~User() {
    Use();
    REQUIRE(tarn_shared_put(&pool, object) == TARN_OK);
    REQUIRE(tarn_shared_destroy(&pool) == 0 && tarn_caching_destroy(&factory_) == 0);
  }

  void Use() {
    void *objects[40];
    REQUIRE(tarn_shared_get_many(&pool, objects, 40) == TARN_OK);
    for (void *got : objects) *static_cast<char *>(got) = 1;
    REQUIRE(tarn_shared_put_many(&pool, objects, 40) == TARN_OK);
    tarn_shared_trim(&pool);
  }

  tarn_shared pool{};
  void *object = nullptr;

 private:
  tarn_caching factory_{};
};

// Tarn's own constructors and destructors have the first one's priority.
[[gnu::init_priority(101)]] User earliest;
User ordinary;

[[gnu::destructor(101)]] void UseAtTheVeryEnd() {
  User().Use();
}

TEST(Lifetime, StaticConstructorsAndDestructorsMayUsePools) {
  ExpectFreshProcessSucceeds([] {
    for (User *user : {&earliest, &ordinary}) {
      REQUIRE(tarn_shared_owns(&user->pool, user->object));
      RequireChildSucceeds([&] { user->Use(); });
    }
  });
}

TEST(Lifetime, OtherThreadsMayGoOnThroughExit) {
  ExpectFreshProcessSucceeds([] {
    static User *const never_destroyed = new User;
    static std::atomic<size_t> rounds{0};
    for (int i = 0; i < 2; i++) {
      std::thread([] {
        for (;; rounds++) never_destroyed->Use();
      }).detach();
    }
    const auto await_rounds = [] {
      for (const size_t start = rounds; rounds < start + 20;) std::this_thread::yield();
    };
    await_rounds();
    REQUIRE(std::atexit(await_rounds) == 0);
  });
}

tarn_heap static_heap;

TEST(Lifetime, AStaticObjectThatOutlivesItsHeapIsToldSo) {
  const auto outlive = [] {
    static struct Late {
      ~Late() { tarn_heap_put(&static_heap, piece); }
      void *piece = nullptr;
    } late;
    tarn_heap_init(&static_heap, nullptr);
    REQUIRE(std::atexit([] { tarn_heap_destroy(&static_heap); }) == 0);
    late.piece = tarn_heap_alloc(&static_heap, 100);
    std::exit(0);
  };
  EXPECT_DEATH(outlive(), "the pool has been destroyed");
}

TEST(Lifetime, ASecondPutOfALargePieceNamesTheLikelyCause) {
  tarn_heap heap;
  tarn_heap_init(&heap, nullptr);
  void *piece = tarn_heap_alloc(&heap, 200000);
  tarn_heap_put(&heap, piece);
  EXPECT_DEATH(tarn_heap_put(&heap, piece), "put before|double put");
  tarn_heap_trim(&heap);
  EXPECT_DEATH(tarn_heap_put(&heap, piece), "put before");
  tarn_heap_destroy(&heap);
}

tarn_fixed handlers_pool;
std::atomic<size_t> ticks{0};

// An object is got in one signal and put in a later one, so a checker may miss either.
void Tick(int /*signal*/) {
  static void *held[3];
  void *&object = held[ticks++ % 3];
  REQUIRE(tarn_fixed_put(&handlers_pool, object) == TARN_OK);
  REQUIRE((object = tarn_fixed_get(&handlers_pool)) != nullptr);
  *static_cast<char *>(object) = 1;
}

TEST(Lifetime, ASignalHandlerMayUseAPoolOfItsOwn) {
  ExpectFreshProcessSucceeds([] {
    const tarn_fixed_config config{"ticks", nullptr, 32, 0, 8, nullptr, 0, nullptr};
    tarn_fixed mains_pool;
    REQUIRE(tarn_fixed_init(&handlers_pool, &config) == TARN_OK);
    REQUIRE(tarn_fixed_init(&mains_pool, &config) == TARN_OK);
    (void)std::signal(SIGPROF, Tick);
    itimerval timer{{0, 100}, {0, 100}};
    setitimer(ITIMER_PROF, &timer, nullptr);
    while (ticks < 40) REQUIRE(tarn_fixed_put(&mains_pool, tarn_fixed_get(&mains_pool)) == TARN_OK);
    (void)std::signal(SIGPROF, SIG_IGN);
    REQUIRE(tarn_fixed_check(&handlers_pool) == TARN_OK &&
            tarn_fixed_check(&mains_pool) == TARN_OK);
    REQUIRE(tarn_fixed_destroy(&handlers_pool) == 3 && tarn_fixed_destroy(&mains_pool) == 0);
  });
}

}  // namespace
}  // namespace tarn_testing
