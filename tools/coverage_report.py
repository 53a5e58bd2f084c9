"""Prints the library's coverage from llvm-cov's exports: lines from .lcov files, branches from .json ones.

A point counts once, and as reached if any build, program or copy of an inline function reached it.
"""

import json
import re
import sys
from collections import defaultdict
from pathlib import Path

# For each file, whether each point was reached. A point is a line, or starts with one.
Coverage = dict[str, dict[tuple[int, ...], bool]]


def library_path(path: str) -> str | None:
    """The name by which a source file is reported, or None if it is not the library's."""
    included = re.search(r"_virtual_includes/[^/]+/(?:tarn/)?(.*)", path)
    source = re.search(r"execroot/[^/]+/((?:arena|compat|factory|pools)/.*|testing/fault_policy\.c)", path)
    match = included or source
    return match[1] if match else None


def note(coverage: Coverage, path: str, point: tuple[int, ...], count: int) -> None:
    if name := library_path(path):
        coverage[name][point] = coverage[name].get(point, False) or count > 0


def read_lines(export: Path, lines: Coverage) -> None:
    path = ""
    for record in export.read_text().splitlines():
        kind, _, rest = record.partition(":")
        if kind == "SF":
            path = rest
        elif kind == "DA":
            line, count = map(int, rest.split(","))
            note(lines, path, (line,), count)


def read_branches(export: Path, branches: Coverage) -> None:
    for file in json.loads(export.read_text())["data"][0]["files"]:
        # A branch within a macro is placed where the macro is used.
        groups = [([], file["branches"]), *((use["source_region"][:2], use["branches"]) for use in file["expansions"])]
        for place, group in groups:
            for branch in group:
                for outcome in (4, 5):
                    note(branches, file["filename"], (*place, *branch[:4], outcome), branch[outcome])


def share(reached: list[bool]) -> str:
    return f"{sum(reached):5}/{len(reached):<5} {100 * sum(reached) / len(reached) if reached else 100:5.1f}%"


def main() -> None:
    lines: Coverage = defaultdict(dict)
    branches: Coverage = defaultdict(dict)
    for export in map(Path, sys.argv[1:]):
        if export.suffix == ".lcov":
            read_lines(export, lines)
        else:
            read_branches(export, branches)
    if not lines or not branches:
        sys.exit("no coverage was recorded")
    print(f"{'file':36} {'lines':^18} {'branches':^18}  lines with something missed")
    for name in sorted(lines):
        missed = sorted({point[0] for point, hit in (lines[name] | branches[name]).items() if not hit})
        if missed:
            print(f"{name:36}", *(share(list(points[name].values())) for points in (lines, branches)), "", *missed)
    totals = [share([hit for file in points.values() for hit in file.values()]) for points in (lines, branches)]
    print(f"{'whole library':36}", *totals)


if __name__ == "__main__":
    main()
