load("@rules_cc//cc:defs.bzl", "cc_library")
load("//testing/support:test.bzl", "tarn_test")

# The folders here stand in for the originals' trees; .ci/trees.sh puts the overlays into them. It also
# runs the tests below, with each _headers flag set.

cc_library(
    name = "etl",
    hdrs = glob(["etl/include/etl/*.h"]),
    strip_include_prefix = "etl/include",
    visibility = ["//:internal"],
)

tarn_test(
    name = "complib_beside_test",
    srcs = ["opensm/check.cc"],
    linkopts = ["-losmcomp"],
    tags = ["manual"],
    deps = ["//compat:complib_beside"],
)
