"""Makes the tarball from the objects that Bazel built: package.py OUTPUT CC AR OBJECT..."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import overlays
import sources

ADAPTERS = ("brender", "complib", "libmba", "pjlib")
ON_CHUNKS = ("brender", "complib")
FOLDERS = {"to_prefix": "../..", "includedir": "include", "libdir": "lib"}
OVERLAYS = "share/tarn/overlays"
# Beside the real library, a C adapter is its overlay: the folder of its headers, and its sources.
BESIDE = {
    "complib": ("opensm/include", ["opensm/complib/cl_pool.c"]),
    "libmba": ("libmba/include", ["libmba/src/pool.c"]),
    "pjlib": ("pjproject/pjlib/include", [f"pjproject/pjlib/src/pj/{name}.c" for name in ("pool", "pool_policy_malloc")]),
}


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def copy_folder(source: Path, target: Path) -> None:
    for file in source.rglob("*.h*"):
        write(target / file.relative_to(source), file.read_text())


def fill(template: str, **values: str) -> str:
    text = Path("dist", template).read_text()
    for key, value in {"version": sources.version(), **FOLDERS, **values}.items():
        text = text.replace(f"@{key}@", value)
    return text


def add_headers(root: Path) -> None:
    of_cxx = sources.with_includes([*Path("compat/cxx").glob("*.hpp"), *Path("compat/etl").rglob("*.h")])
    for header in [*sources.headers(), Path("testing/fault_policy.h"), *of_cxx]:
        if header.parts[0] != "compat":
            write(root / "include/tarn" / header, header.read_text())
    copy_folder(Path("compat/cxx"), root / "include/tarn/compat")
    copy_folder(Path("compat/etl/include"), root / "include/tarn-etl-beside")
    for adapter in ADAPTERS:
        copy_folder(Path("compat", adapter, "include"), root / f"include/tarn-{adapter}")
        standins = f"include/tarn-{adapter}/{'standins' if adapter == 'pjlib' else ''}"
        copy_folder(Path("compat", adapter, "standins/include"), root / standins)
    for tree, files in overlays.all_overlays().items():
        for name, text in files.items():
            write(root / OVERLAYS / tree / name, text)
    write(root / "single/tarn.h", sources.single_header())
    write(root / "single/tarn.c", sources.single_source())


def add_libraries(lib: Path, cc: str, ar: str, objects: list[str]) -> None:
    native = [path for path in objects if "/compat/_objs/" not in path]
    subprocess.run([ar, "qcsD", lib / "libtarn.a", *native], check=True)
    for adapter in ADAPTERS:
        targets = (adapter, "chunks") if adapter in ON_CHUNKS else (adapter,)
        own = [path for path in objects if any(f"/compat/_objs/{target}/" in path for target in targets)]
        subprocess.run([ar, "qcsD", lib / f"libtarn_{adapter}.a", *own], check=True)
    # Programs hold the pools' structs and inline code, so each minor version is an ABI of its own.
    real = f"libtarn.so.{sources.version()}"
    soname = real.rpartition(".")[0]
    link = [cc, "-shared", "-pthread", f"-Wl,-soname,{soname}", "-Wl,-Bsymbolic-functions"]
    subprocess.run([*link, *native, "-o", str(lib / real)], check=True)
    (lib / soname).symlink_to(real)
    (lib / "libtarn.so").symlink_to(soname)


def pointer_size_of(elf_file: Path) -> int:
    return {b"\x7fELF\x01": 4, b"\x7fELF\x02": 8}[elf_file.read_bytes()[:5]]


def add_descriptions(lib: Path, pointer_size: int) -> None:
    def describe(name: str, what: str, requires: str, cflags: str, libs: str, files: str = "") -> None:
        text = fill("tarn.pc.in", name=name, what=what, requires=requires, cflags=cflags, libs=libs, sources=files)
        write(lib / f"pkgconfig/{name}.pc", text)

    tarn = f"tarn = {sources.version()}"
    describe("tarn", "Checked memory pools", "", "-I${includedir}", "-L${libdir} -ltarn -pthread")
    describe("tarn-cxx", "Tarn's C++ adapters", tarn, "", "")
    describe("tarn-etl-beside", "ETL's pools on Tarn", tarn, "-I${includedir}/tarn-etl-beside", "")
    for adapter in ADAPTERS:
        cflags = f"-I${{includedir}}/tarn-{adapter}"
        cflags += f" {cflags}/standins" if adapter == "pjlib" else ""
        describe(f"tarn-{adapter}", f"The {adapter} pool API on Tarn", tarn, cflags, f"-L${{libdir}} -ltarn_{adapter}")
    beside = []
    for adapter, (include, files) in BESIDE.items():
        paths = " ".join(f"${{prefix}}/{OVERLAYS}/{file}" for file in files)
        what = f"Tarn's pool for the real {adapter}"
        describe(f"tarn-{adapter}-beside", what, "", f"-I${{prefix}}/{OVERLAYS}/{include}", "-pthread", paths)
        beside.append(f"_tarn_beside({adapter} {include} {' '.join(files)})")
    values = {"adapters": " ".join(ADAPTERS), "beside": "\n".join(beside), "pointer_size": str(pointer_size)}
    for name in ("tarn-config.cmake", "tarn-config-version.cmake", "tarn-targets.cmake"):
        write(lib / "cmake/tarn" / name, fill(f"{name}.in", **values))


def anonymous(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = entry.mtime = 0
    entry.uname = entry.gname = ""
    entry.mode = 0o755 if entry.mode & 0o100 else 0o644
    return entry


def main() -> None:
    output, cc, ar, *objects = sys.argv[1:]
    root = Path(tempfile.mkdtemp())
    try:
        add_headers(root)
        write(root / "share/tarn/tarn_gdb.py", Path("dist/tarn_gdb.py").read_text())
        add_descriptions(root / "lib", pointer_size_of(Path(objects[0])))
        add_libraries(root / "lib", cc, ar, objects)
        with tarfile.open(output, "w:gz") as tarball:
            tarball.add(root, f"tarn-{sources.version()}", filter=anonymous)
    finally:
        shutil.rmtree(root)


if __name__ == "__main__":
    main()
