// Damages one field at a time, to show that `check` can fail.
#ifndef TARN_TESTING_SUPPORT_DAMAGE_H_
#define TARN_TESTING_SUPPORT_DAMAGE_H_

#include <gtest/gtest.h>

#include <functional>
#include <utility>

#include "testing/support/fault.h"

namespace tarn_testing {

class Damage {
 public:
  Damage(Fault &fault, std::function<tarn_status()> check)
      : fault_(fault), check_(std::move(check)) {}

  // Does the check pass as things are, and report TARN_CORRUPT once while `field` holds `value`?
  template <typename Field>
  bool IsNoticed(Field &field, std::common_type_t<Field> value) {
    fault_.TakeError();
    if (check_() != TARN_OK) return false;
    const Field intact = std::exchange(field, value);
    const tarn_status status = check_();
    field = intact;
    return status == TARN_CORRUPT && fault_.TakeError() == TARN_CORRUPT;
  }

 private:
  Fault &fault_;
  std::function<tarn_status()> check_;
};

// Needs a Damage called `damage_` in scope.
#define TARN_EXPECT_NOTICED(field, value) EXPECT_TRUE(damage_.IsNoticed(field, value))

}  // namespace tarn_testing

#endif  // TARN_TESTING_SUPPORT_DAMAGE_H_
