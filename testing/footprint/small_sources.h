// A static region and a factory with a budget, each of the same size.
#ifndef TARN_TESTING_FOOTPRINT_SMALL_SOURCES_H_
#define TARN_TESTING_FOOTPRINT_SMALL_SOURCES_H_

#include <memory>
#include <vector>

#include "tarn/factory/caching.h"
#include "tarn/factory/policies.h"

namespace tarn_testing {

class SmallSources {
 public:
  SmallSources(size_t bytes, const tarn_policy *beneath) : storage_(new char[bytes]) {
    const tarn_region_config region_config{nullptr, beneath, storage_.get(), bytes};
    tarn_region_init(&region_, &region_config);
    tarn_caching_config factory_config{};
    factory_config.policy = beneath;
    factory_config.max = bytes;
    tarn_caching_init(&factory_, &factory_config);
  }

  ~SmallSources() {
    tarn_caching_destroy(&factory_);
    tarn_region_destroy(&region_);
  }

  std::vector<const tarn_policy *> policies() {
    return {tarn_region_policy(&region_), tarn_caching_policy(&factory_)};
  }

 private:
  std::unique_ptr<char[]> storage_;
  tarn_region region_{};
  tarn_caching factory_{};
};

}  // namespace tarn_testing

#endif  // TARN_TESTING_FOOTPRINT_SMALL_SOURCES_H_
