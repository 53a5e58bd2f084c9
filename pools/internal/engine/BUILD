load("//tools:library.bzl", "tarn_files", "tarn_library")

tarn_library(
    name = "batch",
    srcs = ["batch.c"],
    hdrs = ["batch.h"],
    deps = [
        ":draw",
        ":front",
        ":lookup",
        ":quarantine",
        ":sequence",
        ":slots",
        ":watched",
    ],
)

tarn_library(
    name = "bitmap",
    srcs = ["bitmap.c"],
    hdrs = ["bitmap.h"],
    deps = [
        "//internal:assertion",
        "//internal:sizes",
    ],
)

tarn_library(
    name = "checked",
    srcs = ["checked.c"],
    hdrs = ["checked.h"],
    deps = [
        ":parts",
        "//internal/checkers:tracker",
    ],
)

tarn_library(
    name = "directory",
    srcs = ["directory.c"],
    hdrs = ["directory.h"],
    deps = [
        ":header",
        "//factory:policy",
        "//internal:assertion",
    ],
)

tarn_library(
    name = "divisor",
    hdrs = ["divisor.h"],
    deps = ["//internal:sizes"],
)

tarn_library(
    name = "draw",
    srcs = ["draw.c"],
    hdrs = ["draw.h"],
    deps = [
        ":lookup",
        ":sequence",
        ":set",
        "//factory:policy",
    ],
)

tarn_library(
    name = "front",
    srcs = ["front.c"],
    hdrs = ["front.h"],
    deps = [
        ":draw",
        ":growth",
        ":guards_quick",
        ":lookup",
        ":quarantine",
        ":unmarked",
        ":watched",
        "//factory:policy",
    ],
)

tarn_library(
    name = "growing",
    srcs = ["growing.c"],
    hdrs = ["growing.h"],
    deps = [
        ":draw",
        ":growth",
        ":guesses",
        ":quarantine",
        ":reset",
        ":shrink",
        ":sizing",
        ":store",
        ":verify",
        ":watched",
        "//factory:policy",
    ],
)

tarn_library(
    name = "growth",
    srcs = ["growth.c"],
    hdrs = ["growth.h"],
    deps = [
        ":parts",
        ":set",
        ":sizing",
        ":stack",
        ":store",
        "//factory:policy",
    ],
)

tarn_library(
    name = "guards",
    srcs = [
        "guards.c",
        "guards_single.c",
    ],
    hdrs = ["guards.h"],
    deps = [
        ":lookup",
        ":parts",
        "//factory:canaries",
        "//factory:dump",
        "//factory:policy",
        "//internal/checkers:watch",
    ],
)

tarn_library(
    name = "guards_quick",
    hdrs = ["guards_quick.h"],
    deps = [
        ":draw",
        ":guards",
        "//internal/checkers:watch",
    ],
)

tarn_library(
    name = "guesses",
    srcs = ["guesses.c"],
    hdrs = ["guesses.h"],
    deps = [
        ":set",
        "//factory:policy",
    ],
)

tarn_library(
    name = "header",
    hdrs = ["header.h"],
    deps = [":layout"],
)

tarn_library(
    name = "hooks",
    srcs = ["hooks.c"],
    hdrs = ["hooks.h"],
    deps = [
        ":front",
        ":quarantine",
        ":watched",
    ],
)

tarn_library(
    name = "layout",
    srcs = ["layout.c"],
    hdrs = ["layout.h"],
    deps = [
        ":bitmap",
        ":divisor",
        "//factory:policy",
        "//internal/checkers:watch",
    ],
)

tarn_library(
    name = "lookup",
    srcs = ["lookup.c"],
    hdrs = ["lookup.h"],
    deps = [
        ":set",
        "//factory:policy",
    ],
)

tarn_library(
    name = "marks",
    hdrs = ["marks.h"],
    deps = ["//internal:sizes"],
)

tarn_library(
    name = "parts",
    hdrs = ["parts.h"],
    deps = [":set"],
)

tarn_library(
    name = "quarantine",
    srcs = ["quarantine.c"],
    hdrs = ["quarantine.h"],
    deps = [
        ":draw",
        ":lookup",
        ":set",
        ":store",
        ":watched",
        "//factory:policy",
        "//internal/checkers:tracker",
        "//internal/os:cancel",
    ],
)

tarn_library(
    name = "reset",
    srcs = ["reset.c"],
    hdrs = ["reset.h"],
    deps = [
        ":draw",
        ":set",
        ":store",
        ":watched",
    ],
)

tarn_library(
    name = "sequence",
    srcs = ["sequence.c"],
    hdrs = ["sequence.h"],
    deps = ["//internal:compiler"],
)

tarn_library(
    name = "set",
    srcs = ["set.c"],
    hdrs = ["set.h"],
    deps = [
        ":directory",
        ":slots",
        "//factory:dump",
        "//internal/os:spin_lock",
    ],
)

tarn_library(
    name = "shrink",
    srcs = ["shrink.c"],
    hdrs = ["shrink.h"],
    deps = [
        ":draw",
        ":set",
        ":store",
        ":watched",
    ],
)

tarn_library(
    name = "sizing",
    srcs = ["sizing.c"],
    hdrs = ["sizing.h"],
    deps = [":set"],
)

tarn_library(
    name = "slots",
    hdrs = ["slots.h"],
    deps = [
        ":layout",
        ":marks",
        "//factory:policy",
        "//internal:assertion",
    ],
)

tarn_library(
    name = "stack",
    srcs = ["stack.c"],
    hdrs = ["stack.h"],
    deps = [
        ":set",
        "//factory:policy",
    ],
)

tarn_library(
    name = "store",
    srcs = ["store.c"],
    hdrs = ["store.h"],
    deps = [
        ":guesses",
        ":parts",
        ":set",
        ":sizing",
        ":stack",
        ":watched",
        "//factory:policy",
    ],
)

tarn_library(
    name = "survey",
    srcs = ["survey.c"],
    hdrs = ["survey.h"],
    deps = [
        ":guesses",
        ":quarantine",
        ":set",
        ":stack",
        ":watched",
        "//factory:dump",
        "//factory:policy",
    ],
)

tarn_library(
    name = "unmarked",
    srcs = ["unmarked.c"],
    hdrs = ["unmarked.h"],
    deps = [
        ":draw",
        ":growth",
        ":lookup",
        ":watched",
        "//factory:policy",
    ],
)

tarn_library(
    name = "verify",
    srcs = ["verify.c"],
    hdrs = ["verify.h"],
    deps = [
        ":guesses",
        ":lookup",
        ":set",
        ":watched",
    ],
)

tarn_library(
    name = "watched",
    srcs = ["watched.c"],
    hdrs = ["watched.h"],
    deps = [
        ":checked",
        ":guards",
        ":lookup",
        "//factory:policy",
        "//internal/checkers:watch",
    ],
)

tarn_files()
