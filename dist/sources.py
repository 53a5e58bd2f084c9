"""The native library's files, read from the current folder, and their joining into tarn.h and tarn.c."""

import re
from pathlib import Path

PUBLIC_FOLDERS = ("factory", "arena", "pools")
FOLDERS = ("internal", *PUBLIC_FOLDERS)
INCLUDE = re.compile(r'^#include "(tarn/.*|\w+\.h)"\n', re.MULTILINE)
# It must come before any header of the system's.
FEATURE_MACROS = Path("internal/os/feature_macros.h")
# Files that need threads, which a freestanding build leaves out.
HOSTED = re.compile(r"pools/(shared|lending|internal/(shared|lending)/.*)\.[ch]")


def version() -> str:
    return ".".join(re.findall(r"#define TARN_VERSION_[A-Z]+ (\d+)", Path("factory/version.h").read_text()))


def resolve(name: str, includer: Path) -> Path:
    if name.endswith(".hpp"):
        return Path(name.replace("tarn/compat/", "compat/cxx/"))
    return Path(name.removeprefix("tarn/")) if name.startswith("tarn/") else includer.parent / name


def with_includes(files: list[Path]) -> list[Path]:
    """The files and all that they include, each after what it needs."""
    ordered: list[Path] = []

    def visit(file: Path) -> None:
        if file not in ordered:
            for name in INCLUDE.findall(file.read_text()):
                visit(resolve(name, file))
            ordered.append(file)

    for file in files:
        visit(file)
    return ordered


def headers() -> list[Path]:
    """The public headers, and the internal ones that they cannot do without."""
    return with_includes([file for folder in PUBLIC_FOLDERS for file in sorted(Path(folder).glob("*.h"))])


def join(files: list[Path]) -> str:
    parts = []
    for file in files:
        text = f"\n// ---- {file} ----\n\n" + INCLUDE.sub("", file.read_text())
        parts.append(f"\n#ifndef TARN_FREESTANDING{text}#endif\n" if HOSTED.fullmatch(str(file)) else text)
    return "".join(parts)


def single_header() -> str:
    return f"// Tarn {version()} in one header. Generated: do not edit.\n" + join(headers())


def single_source() -> str:
    sources = [file for folder in FOLDERS for file in sorted(Path(folder).rglob("*.c"))]
    held = [FEATURE_MACROS, *headers()]
    return (
        f"// Tarn {version()} in one C11 file. Generated: do not edit.\n"
        + join([FEATURE_MACROS])
        + '#include "tarn.h"\n'
        + join([file for file in with_includes(sources) if file not in held])
    )
