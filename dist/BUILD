load(":objects.bzl", "objects")

objects(
    name = "objects",
    tags = ["manual"],
    deps = [
        "//arena",
        "//compat:brender",
        "//compat:complib",
        "//compat:cxx",
        "//compat:libmba",
        "//compat:pjlib",
        "//factory:caching",
        "//factory:dump",
        "//factory:hardened",
        "//factory:policies",
        "//pools:composite",
        "//pools:fixed",
        "//pools:handles",
        "//pools:heap",
        "//pools:lending",
        "//pools:recycling",
        "//pools:shared",
        "//pools:slab",
        "//testing:fault_policy",
    ],
)

# What ./dev install unpacks and ./dev dist copies.
genrule(
    name = "tarball",
    srcs = [
        ":objects",
        "//arena:files",
        "//compat:files",
        "//factory:files",
        "//internal:files",
        "//pools:files",
        "//testing:fault_policy.h",
    ] + glob([
        "*.in",
        "*.py",
    ]),
    outs = ["tarn.tar.gz"],
    cmd = "python3 -B $(location package.py) $@ $(CC) $(AR) $(locations :objects)",
    tags = ["manual"],
    toolchains = ["@bazel_tools//tools/cpp:current_cc_toolchain"],
)
