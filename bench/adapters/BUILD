load("@rules_cc//cc:defs.bzl", "cc_binary")
load("//bench:flags.bzl", "ALIGNED")

# The same rows twice: on Tarn's adapters, and on Debian's complib and models of the others, which take
# the adapters' place at link time. Both are linked statically, and use Debian's cl_list and cl_map.
[cc_binary(
    name = name,
    srcs = [
        "brender.cc",
        "complib.cc",
        "libmba.cc",
        "rows.h",
    ] + srcs,
    copts = ALIGNED + copts + ["-isystem/usr/include/infiniband"],
    linkopts = ["-l:libosmcomp.a"],
    local_defines = defines,
    tags = ["manual"],
    deps = [
        "//bench:harness",
        "//bench/calls:row",
        "//compat:brender",
        "//compat:chunks",
        "//compat:libmba",
    ],
) for name, srcs, copts, defines in [
    (
        "on_tarn",
        ["//compat:complib_pool_files"],
        ["-Icompat/complib/include"],
        [],
    ),
    (
        "on_originals",
        [
            "brender_model.c",
            "libmba_model.c",
        ],
        [],
        ["TARN_BENCH_ORIGINAL"],
    ),
]]
