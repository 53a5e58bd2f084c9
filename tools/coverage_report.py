"""Prints the library's coverage from lcov files, as a union over builds, programs and templates."""

import re
import sys
from collections import defaultdict
from pathlib import Path

# Each point that can be reached, and whether it was: a line, or a line and one of its branches.
Points = dict[tuple[int, ...], bool]


def library_path(path: str) -> str | None:
    """The name by which a source file is reported, or None if it is not the library's."""
    included = re.search(r"_virtual_includes/[^/]+/(?:tarn/)?(.*)", path)
    if included:
        return included[1]
    source = re.search(r"execroot/[^/]+/((?:arena|compat|factory|pools)/.*|testing/fault_policy\.c)", path)
    return source[1] if source else None


def read(files: list[str]) -> tuple[dict[str, Points], dict[str, Points]]:
    lines: dict[str, Points] = defaultdict(dict)
    branches: dict[str, Points] = defaultdict(dict)
    name = None
    for file in files:
        for record in Path(file).read_text().splitlines():
            kind, _, rest = record.partition(":")
            if kind == "SF":
                name = library_path(rest)
            elif name and kind in ("DA", "BRDA"):
                *place, count = rest.split(",")
                points = (lines if kind == "DA" else branches)[name]
                # A branch is its line, its condition and its direction.
                key = tuple(int(number) % (2 if i == 2 else sys.maxsize) for i, number in enumerate(place))
                points[key] = points.get(key, False) or count not in ("0", "-")
    return lines, branches


def share(reached: list[bool]) -> str:
    return f"{sum(reached):5}/{len(reached):<5} {100 * sum(reached) / max(len(reached), 1):5.1f}%"


def main() -> None:
    lines, branches = read(sys.argv[1:])
    if not lines:
        sys.exit("no coverage was recorded")
    print(f"{'file':36} {'lines':^18} {'branches':^18}  lines with something missed")
    for name in sorted(lines):
        missed = sorted({key[0] for key, hit in (lines[name] | branches[name]).items() if not hit})
        if missed:
            shares = [share(list(points[name].values())) for points in (lines, branches)]
            print(f"{name:36}", *shares, "", *missed)
    totals = [share([hit for file in points.values() for hit in file.values()]) for points in (lines, branches)]
    print(f"{'whole library':36}", *totals)


if __name__ == "__main__":
    main()
