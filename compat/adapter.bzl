"""The two ways in which an adapter is used."""

load("@rules_cc//cc:defs.bzl", "cc_library")

def tarn_adapter(name, deps, linkopts = []):
    """Declares `name`, which stands alone, and `name`_beside, which supplies only the pool.

    The first has stand-ins for what the pool needs of its library. The second is compiled on the real
    headers: those of the target that the flag `name`_headers names, or else the system's. Both are
    static, so that a program may replace an object file with the original's.

    Args:
      name: the adapter's folder.
      deps: what it needs of Tarn.
      linkopts: what the stand-ins need.
    """
    pool = native.glob([name + "/*.c"]) + native.glob([name + "/*.h"], allow_empty = True)
    headers = native.glob([name + "/include/*/*.h"])
    standins = native.glob([name + "/standins/include/**/*.h"])
    cc_library(
        name = name,
        srcs = pool + native.glob([name + "/standins/*.c"]),
        hdrs = headers,
        linkopts = linkopts,
        linkstatic = True,
        strip_include_prefix = name + "/include",
        # So that a user's layering check allows them.
        textual_hdrs = standins,
        visibility = ["//visibility:public"],
        deps = deps + [name + "_standins"],
    )
    cc_library(
        name = name + "_standins",
        hdrs = standins,
        strip_include_prefix = name + "/standins/include",
        visibility = ["//:internal"],
    )
    native.label_flag(
        name = name + "_headers",
        build_setting_default = ":system_headers",
        visibility = ["//visibility:public"],
    )
    cc_library(
        name = name + "_beside",
        srcs = pool,
        tags = ["manual"],
        deps = deps + [name + "_headers"],
        # So that the real library, if it is linked too, finds all of the pool here.
        alwayslink = True,
        hdrs = headers,
        linkstatic = True,
        strip_include_prefix = name + "/include",
        visibility = ["//visibility:public"],
    )
