"""Makes the tarball from the objects that Bazel built: package.py OUTPUT CC AR OBJECT..."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import sources

# Each C adapter's folders of headers, by where they go under include/tarn-<adapter>.
ADAPTERS = {
    "brender": {"": "compat/brender/include"},
    "complib": {"": "compat/complib/include"},
    "libmba": {"": "compat/libmba/include"},
    "pjlib": {"": "compat/pjlib/include", "standins": "compat/pjlib/standins/include"},
}


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def copy_folder(source: Path, target: Path) -> None:
    for file in source.rglob("*.h*"):
        write(target / file.relative_to(source), file.read_text())


def fill(template: str, **values: str) -> str:
    text = Path("dist", template).read_text()
    for key, value in {"version": sources.version(), **values}.items():
        text = text.replace(f"@{key}@", value)
    return text


def add_headers(root: Path) -> None:
    for header in [*sources.headers(), Path("testing/fault_policy.h")]:
        write(root / "include/tarn" / header, header.read_text())
    copy_folder(Path("compat/cxx"), root / "include/tarn/compat")
    for adapter, folders in ADAPTERS.items():
        for target, source in folders.items():
            copy_folder(Path(source), root / f"include/tarn-{adapter}" / target)
    write(root / "single/tarn.h", sources.single_header())
    write(root / "single/tarn.c", sources.single_source())


def add_libraries(lib: Path, cc: str, ar: str, objects: list[str]) -> None:
    native = [path for path in objects if "/compat/_objs/" not in path]
    subprocess.run([ar, "qcsD", lib / "libtarn.a", *native], check=True)
    for adapter in ADAPTERS:
        own = [path for path in objects if f"/compat/_objs/{adapter}/" in path]
        subprocess.run([ar, "qcsD", lib / f"libtarn_{adapter}.a", *own], check=True)
    # Programs hold the pools' structs and inline code, so each minor version is an ABI of its own.
    real = f"libtarn.so.{sources.version()}"
    soname = real.rpartition(".")[0]
    link = [cc, "-shared", "-pthread", f"-Wl,-soname,{soname}", "-Wl,-Bsymbolic-functions"]
    subprocess.run([*link, *native, "-o", str(lib / real)], check=True)
    (lib / soname).symlink_to(real)
    (lib / "libtarn.so").symlink_to(soname)


def add_descriptions(lib: Path) -> None:
    def describe(name: str, what: str, requires: str, cflags: str, libs: str) -> None:
        text = fill("tarn.pc.in", name=name, what=what, requires=requires, cflags=cflags, libs=libs)
        write(lib / f"pkgconfig/{name}.pc", text)

    tarn = f"tarn = {sources.version()}"
    describe("tarn", "Checked memory pools", "", "-I${includedir}", "-L${libdir} -ltarn -pthread")
    describe("tarn-cxx", "Tarn's C++ adapters", tarn, "", "")
    for adapter, folders in ADAPTERS.items():
        cflags = " ".join(f"-I${{includedir}}/tarn-{adapter}/{folder}".rstrip("/") for folder in folders)
        describe(f"tarn-{adapter}", f"The {adapter} pool API on Tarn", tarn, cflags, f"-L${{libdir}} -ltarn_{adapter}")
    for name in ("tarn-config.cmake", "tarn-config-version.cmake"):
        write(lib / "cmake/tarn" / name, fill(f"{name}.in", adapters=" ".join(ADAPTERS)))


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
        add_descriptions(root / "lib")
        add_libraries(root / "lib", cc, ar, objects)
        with tarfile.open(output, "w:gz") as tarball:
            tarball.add(root, f"tarn-{sources.version()}", filter=anonymous)
    finally:
        shutil.rmtree(root)


if __name__ == "__main__":
    main()
