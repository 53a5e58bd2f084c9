// The lending pool beside APR's resource list. Neither expires anything, and objects cost nothing.
#include <thread>

#include "bench/harness.h"
#include "bench/reslist.h"
#include "tarn/pools/lending.h"

namespace bench {
namespace {

class Lending {
 public:
  explicit Lending(size_t max) {
    tarn_lending_config config{};
    config.create = CreateCostly;
    config.destroy = DestroyCostly;
    config.max = max;
    Require(tarn_lending_init(&pool_, &config) == TARN_OK, "the lending pool starts");
  }
  ~Lending() { tarn_lending_destroy(&pool_); }
  void *Get() { return tarn_lending_get(&pool_, TARN_WAIT_FOREVER); }
  void Put(void *object) { tarn_lending_put(&pool_, object); }

 private:
  tarn_lending pool_{};
};

// Even one thread is a new one, since glibc's locks are cheaper in a process that has only ever had
// one. The cost is per loan, of all the threads.
template <typename Pool>
void Lend(benchmark::State &state, size_t threads, size_t objects) {
  constexpr size_t kLoans = 400000;
  Pool pool(objects);
  Measure(state, kLoans, [&] {
    std::vector<std::thread> borrowers(threads);
    for (std::thread &borrower : borrowers) {
      borrower = std::thread([&] {
        for (size_t i = 0; i < kLoans / threads; i++) pool.Put(Touch(pool.Get()));
      });
    }
    for (std::thread &borrower : borrowers) borrower.join();
  });
}

// The parameter is the number of threads.
template <typename Pool>
bool RegisterLender(const std::string &name) {
  for (const size_t count : {1, 2, 8}) {
    Register("lend", count, name,
             [](benchmark::State &state, size_t threads) { Lend<Pool>(state, threads, threads); });
  }
  Register("scarce", 8, name,
           [](benchmark::State &state, size_t threads) { Lend<Pool>(state, threads, 2); });
  return true;
}

[[maybe_unused]] const bool kRegistered =
    RegisterLender<Lending>("tarn_lending") && RegisterLender<Reslist>("apr_reslist");

}  // namespace
}  // namespace bench
