"""The targets that each harness has."""

load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//testing/support:test.bzl", "tarn_test")

def tarn_fuzzer(name, deps):
    """Declares the fuzzer `name`, from `name`.cc, and the test that replays corpus/`name`.

    Args:
      name: the fuzzer's name.
      deps: what the harness needs besides the driver.
    """
    cc_library(
        name = name + "_harness",
        srcs = [name + ".cc"],
        deps = deps + [":driver"],
        alwayslink = True,
    )
    cc_binary(
        name = name,
        linkopts = select({":fuzzing": ["-fsanitize=fuzzer"], "//conditions:default": []}),
        tags = ["fuzzer"],
        deps = [name + "_harness"] + select({":fuzzing": [], "//conditions:default": [":replay_main"]}),
    )
    tarn_test(
        name = name + "_corpus_test",
        srcs = [],
        data = native.glob(["corpus/%s/*" % name]),
        env = {"TARN_CORPUS": "fuzz/corpus/" + name},
        deps = [name + "_harness", ":corpus_test"],
    )
