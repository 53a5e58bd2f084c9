"""The overlays: for each original, files under its own names that hold the adapter and what it needs of Tarn."""

import re
from pathlib import Path

import sources

# Tarn's own names in an overlay, as opposed to those that an adapter's headers declare.
NATIVE_NAME = re.compile(r"\btarn_(?!pj_|impl_(pj_|cl_|mba_|state))")
PREAMBLE = """#ifdef HAVE_CONFIG_H
#include <config.h>
#endif
/* This file holds whole headers, and uses only some of their inline functions. */
#ifdef __clang__
#pragma clang diagnostic ignored "-Wunused-function"
#endif
"""


def banner() -> str:
    return f"/* Tarn {sources.version()}, in place of the original. Generated: do not edit. */\n"


def one_source(adapter: str, *left_out: str) -> str:
    """The adapter in one file. Its copy of Tarn has names of its own, so a program may hold others."""
    files = [file for file in sorted(Path("compat", adapter).glob("*.c")) if file.name not in left_out]
    for file in files:
        bodies = (header.with_suffix(".c") for header in sources.with_includes([file]))
        files += [body for body in bodies if body.exists() and body not in files]
    text = sources.join(sources.with_includes([sources.FEATURE_MACROS, *files]))
    return banner() + PREAMBLE + NATIVE_NAME.sub(f"tarn_in_{adapter}_", text)


def headers(adapter: str, folder: str) -> dict[str, str]:
    include = Path("compat", adapter, "include")
    return {f"{folder}/{file.relative_to(include)}": banner() + file.read_text() for file in sorted(include.rglob("*.h"))}


def etl() -> dict[str, str]:
    """Each header holds what it needs of Tarn and the one before does not."""
    overlay = {}
    held: list[Path] = []

    def inline(match: re.Match[str]) -> str:
        needed = [file for file in sources.with_includes([sources.resolve(match[1], Path())]) if file not in held]
        held.extend(needed)
        return sources.join(needed)

    for name in ("ipool.h", "generic_pool.h", "pool.h"):
        text = sources.INCLUDE.sub(inline, Path("compat/etl/include/etl", name).read_text())
        overlay[f"include/etl/{name}"] = banner() + text.replace('#include "etl/', '#include "')
    return overlay


def pjproject() -> dict[str, str]:
    elsewhere = banner() + "/* All that was here is in pool.c. */\ntypedef int tarn_impl_pj_not_empty;\n"
    return {
        **headers("pjlib", "pjlib/include"),
        "pjlib/src/pj/pool.c": one_source("pjlib", "policy.c"),
        "pjlib/src/pj/pool_policy_malloc.c": banner() + Path("compat/pjlib/policy.c").read_text(),
        **{f"pjlib/src/pj/pool_{name}.c": elsewhere for name in ("buf", "caching", "dbg")},
    }


def all_overlays() -> dict[str, dict[str, str]]:
    """For each tree, each file's path and text."""
    return {
        "etl": etl(),
        "libmba": {**headers("libmba", "include"), "src/pool.c": one_source("libmba")},
        "opensm": {**headers("complib", "include"), "complib/cl_pool.c": one_source("complib")},
        "pjproject": pjproject(),
    }
