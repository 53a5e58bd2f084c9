# Listed one by one because, before Bazel 6, "//..." also means every other repository.
package_group(
    name = "internal",
    packages = [
        "//arena/...",
        "//bench/...",
        "//compat/...",
        "//dist/...",
        "//examples/...",
        "//factory/...",
        "//fuzz/...",
        "//internal/...",
        "//pools/...",
        "//testing/...",
    ],
)

exports_files(
    ["docs/finding-bugs.md"],
    visibility = ["//testing/visibility:__pkg__"],
)
