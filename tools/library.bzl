"""The one way in which a package declares a part of the library, and what differs by system."""

load("@rules_cc//cc:defs.bzl", "cc_library")

# For a test or a benchmark that needs ELF, GNU ld, glibc or Linux itself. Elsewhere //... skips it,
# and all that depends on it.
LINUX_ONLY = ["@platforms//os:linux"]

def unless_windows(flags):
    """Flags for gcc and clang, which MSVC would refuse and MinGW does not need."""
    return select({"@platforms//os:windows": [], "//conditions:default": flags})

def tarn_library(name, public = False, **kwargs):
    """A cc_library whose headers are included as "tarn/<package>/<header>".

    Args:
      name: the target's name.
      public: whether other repositories may depend on it.
      **kwargs: passed to cc_library.
    """
    package = native.package_name()
    cc_library(
        name = name,
        # Only what is marked TARN_IMPL_EXPORT leaves a shared library, so the parts cannot each be one.
        # An exception from a callback must undo what a pool has begun.
        copts = unless_windows(["-fvisibility=hidden"]) + select({
            "@platforms//os:none": [],
            "@platforms//os:windows": [],
            "//conditions:default": ["-fexceptions"],
        }),
        linkstatic = True,
        include_prefix = "tarn/" + package,
        strip_include_prefix = "/" + package,
        visibility = ["//visibility:public" if public else "//:internal"],
        **kwargs
    )

def tarn_files(name = "files", subpackages = []):
    """All the files of a package, for //dist.

    Args:
      name: the target's name.
      subpackages: the packages beneath this one, whose files count too.
    """
    native.filegroup(
        name = name,
        srcs = native.glob(["**"]) + ["//%s/%s:%s" % (native.package_name(), folder, name) for folder in subpackages],
        visibility = ["//:internal"],
    )
