load("@rules_cc//cc:defs.bzl", "cc_library")
load("//testing/support:test.bzl", "tarn_test")

# These need Lua, SQLite and jansson, so //... leaves them out. CI names the tests.

cc_library(
    name = "programs",
    srcs = ["programs.cc"],
    hdrs = [
        "on_heap.h",
        "programs.h",
    ],
    linkopts = [
        "-ljansson",
        "-llua5.4",
        "-lsqlite3",
    ],
    tags = ["manual"],
    visibility = ["//:internal"],
    deps = ["//pools:heap"],
)

tarn_test(
    name = "programs_test",
    data = [
        "//examples:jansson_heap",
        "//examples:lua_capped",
        "//examples:sqlite_capped",
        "//examples:sqlite_lending",
    ],
    tags = ["manual"],
    deps = [
        ":programs",
        "//testing/support:child",
        "//testing/support:fault",
    ],
)
