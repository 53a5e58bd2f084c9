// The hardened policy: a policy over another, whose pools catch overflows, underflows and writes
// after put, in any build. docs/hardening.md says what they see. TARN_HARDEN=1 in the environment
// does the same for every pool of a program.
//
// A damaged object is reported once, as TARN_CORRUPT, and its canaries and fill are mended. A get,
// put or resize that finds it fails, and works if it is made again. Any other call goes on.
#ifndef TARN_FACTORY_HARDENED_H_
#define TARN_FACTORY_HARDENED_H_

#include "tarn/factory/policy.h"

TARN_IMPL_BEGIN_C

typedef struct tarn_hardened_config {
  const tarn_policy *policy;  // The policy beneath. It also receives the errors of the pools.
  // The bytes of freed objects that each pool keeps waiting before it reuses them, rounded down by
  // up to an eighth. 0 is 1 MiB, and the most is 256 MiB.
  size_t quarantine;
} tarn_hardened_config;

typedef struct tarn_hardened {
  tarn_impl_stock impl_stock;
  tarn_hardened_config impl_config;
} tarn_hardened;

// Holds nothing, so there is no destroy. It is as thread-safe as the policy beneath. A NULL config
// is all defaults.
TARN_IMPL_EXPORT tarn_status tarn_hardened_init(tarn_hardened *hardened,
                                                const tarn_hardened_config *config);

// The policy to give to pools, or to a caching factory, whose pools are then hardened.
TARN_IMPL_EXPORT const tarn_policy *tarn_hardened_policy(tarn_hardened *hardened);

TARN_IMPL_END_C

#endif  // TARN_FACTORY_HARDENED_H_
