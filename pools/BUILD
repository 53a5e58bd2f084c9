load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "fixed",
    srcs = ["fixed.c"],
    hdrs = ["fixed.h"],
    public = True,
    deps = [
        "//factory:dump",
        "//factory:policy",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:front",
        "//pools/internal/engine:lookup",
        "//pools/internal/engine:reset",
        "//pools/internal/engine:survey",
        "//pools/internal/engine:verify",
        "//pools/internal/engine:watched",
    ],
)

tarn_library(
    name = "slab",
    srcs = ["slab.c"],
    hdrs = ["slab.h"],
    public = True,
    deps = [
        "//factory:dump",
        "//factory:policy",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:front",
        "//pools/internal/engine:growing",
        "//pools/internal/engine:lookup",
        "//pools/internal/engine:survey",
    ],
)

tarn_library(
    name = "handles",
    srcs = ["handles.c"],
    hdrs = ["handles.h"],
    public = True,
    deps = [
        ":slab",
        "//factory:policy",
        "//pools/internal/engine:draw",
        "//pools/internal/engine:growing",
        "//pools/internal/engine:lookup",
        "//pools/internal/engine:survey",
        "//pools/internal/engine:watched",
        "//pools/internal/handles:table",
    ],
)

tarn_library(
    name = "composite",
    srcs = ["composite.c"],
    hdrs = ["composite.h"],
    public = True,
    deps = [
        "//factory:dump",
        "//factory:policy",
        "//internal/checkers:watch",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:front",
        "//pools/internal/engine:growing",
        "//pools/internal/engine:lookup",
        "//pools/internal/engine:parts",
        "//pools/internal/engine:survey",
        "//pools/internal/engine:watched",
    ],
)

tarn_library(
    name = "recycling",
    srcs = ["recycling.c"],
    hdrs = ["recycling.h"],
    public = True,
    deps = [
        "//factory:dump",
        "//factory:policy",
        "//pools/internal/registry",
    ],
)

tarn_library(
    name = "shared",
    srcs = ["shared.c"],
    hdrs = ["shared.h"],
    public = True,
    deps = [
        ":slab",
        "//factory:dump",
        "//factory:policy",
        "//internal/os:fork",
        "//internal/os:mutex",
        "//pools/internal/engine:batch",
        "//pools/internal/engine:lookup",
        "//pools/internal/engine:survey",
        "//pools/internal/engine:watched",
        "//pools/internal/shared:depot",
        "//pools/internal/shared:survey",
    ],
)

tarn_library(
    name = "heap",
    srcs = ["heap.c"],
    hdrs = ["heap.h"],
    public = True,
    deps = [
        "//factory:dump",
        "//factory:policy",
        "//internal/checkers:tracker",
        "//pools/internal/engine:draw",
        "//pools/internal/engine:guesses",
        "//pools/internal/engine:quarantine",
        "//pools/internal/engine:reset",
        "//pools/internal/engine:store",
        "//pools/internal/engine:watched",
        "//pools/internal/heap:classes",
        "//pools/internal/heap:large",
        "//pools/internal/heap:slabs",
        "//pools/internal/heap:state",
        "//pools/internal/heap:survey",
    ],
)

tarn_library(
    name = "lending",
    srcs = ["lending.c"] + glob(["internal/lending/*.c"]),
    hdrs = ["lending.h"] + glob(["internal/lending/*.h"]),
    public = True,
    deps = [
        "//factory:dump",
        "//factory:policy",
        "//internal:assertion",
        "//internal:compiler",
        "//internal/checkers:watch",
        "//internal/os:cancel",
        "//internal/os:clock",
        "//internal/os:condition",
        "//internal/os:fork",
        "//internal/os:hybrid_lock",
        "//internal/os:threads",
        "//pools/internal/registry",
    ],
)

tarn_files(
    subpackages = [
        "internal/engine",
        "internal/handles",
        "internal/heap",
        "internal/registry",
        "internal/shared",
    ],
)
