load("@rules_cc//cc:defs.bzl", "cc_binary")
load("//testing/support:checkers.bzl", "by_checker")

EXAMPLES = {
    "arena_query": ["//arena"],
    "composite_packets": ["//pools:composite"],
    "firmware": [
        "//arena",
        "//factory:policies",
        "//pools:fixed",
        "//pools:slab",
    ],
    "fixed_timers": ["//pools:fixed"],
    "handles_game": ["//pools:handles"],
    "hello": ["//pools:slab"],
    "messages": [
        "//factory:caching",
        "//pools:shared",
    ],
    "recycling_files": ["//pools:recycling"],
    "request_loop": [
        "//arena",
        "//factory:caching",
        "//pools:shared",
    ],
    "slab_queue": ["//pools:slab"],
    "word_count": [
        "//arena",
        "//pools:slab",
    ],
}

[cc_binary(
    name = name,
    srcs = [name + ".c"],
    linkopts = by_checker(
        [],
        msan = ["-fsanitize=memory"],
    ),
    deps = deps,
) for name, deps in EXAMPLES.items()]

# These need jansson, Lua and SQLite, so //... leaves them out.
[cc_binary(
    name = name,
    srcs = [name + ".c"],
    linkopts = [library],
    tags = ["manual"],
    visibility = ["//:internal"],
    deps = [pool],
) for name, pool, library in [
    ("jansson_heap", "//pools:heap", "-ljansson"),
    ("lua_capped", "//pools:heap", "-llua5.4"),
    ("sqlite_capped", "//pools:heap", "-lsqlite3"),
    ("sqlite_lending", "//pools:lending", "-lsqlite3"),
]]

filegroup(
    name = "programs",
    srcs = EXAMPLES.keys(),
    visibility = ["//:internal"],
)

exports_files(
    ["hello.c"],
    visibility = ["//:internal"],
)
