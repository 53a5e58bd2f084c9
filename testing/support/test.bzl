"""The one way in which a package declares a GoogleTest suite."""

load("@rules_cc//cc:defs.bzl", "cc_test")

def tarn_test(name, deps = [], srcs = None, **kwargs):
    """A cc_test whose source is `name`.cc, unless `srcs` says otherwise.

    Args:
      name: the target's name.
      deps: what it needs besides GoogleTest.
      srcs: its sources.
      **kwargs: passed to cc_test.
    """
    cc_test(
        name = name,
        size = "small",
        srcs = [name + ".cc"] if srcs == None else srcs,
        deps = deps + ["@googletest//:gtest_main"],
        **kwargs
    )
