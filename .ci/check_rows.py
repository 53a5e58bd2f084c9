"""Fails if a public function has neither a benchmark nor a reason for that: check_rows.py CALLS_PROGRAM"""

import re
import subprocess
import sys
from pathlib import Path

HEADERS = ("arena/*.h", "factory/*.h", "pools/*.h", "testing/fault_policy.h")
REASONS = Path("bench/calls/no_row.txt")
# A declaration or a definition that starts in the first column.
FUNCTION = re.compile(r"^(?:TARN_IMPL_\w+|static inline)\b[^;{]*?\b(tarn_\w+)\(", re.MULTILINE)


def public_functions() -> set[str]:
    texts = (header.read_text() for pattern in HEADERS for header in Path().glob(pattern))
    return {name for text in texts for name in FUNCTION.findall(text) if not name.startswith("tarn_impl_")}


def functions_with_rows(program: str) -> set[str]:
    """Those that are timed for Tarn and for a peer."""
    contenders: dict[tuple[str, str], set[str]] = {}
    for name in subprocess.run([program, "--benchmark_list_tests"], stdout=subprocess.PIPE, text=True, check=True).stdout.split():
        workload, parameter, contender = name.split("/")[:3]
        contenders.setdefault((workload, parameter), set()).add(contender)
    rows = (workload for (workload, _), names in contenders.items() if workload.startswith("call:") and "tarn" in names and len(names) > 1)
    return {function for workload in rows for function in workload.split(":")[1].split("+")}


def excused_functions() -> set[str]:
    """Each paragraph is a reason, in lines that start with '#', and then names."""
    paragraphs = (paragraph for paragraph in REASONS.read_text().split("\n\n") if paragraph.startswith("#"))
    return {name for paragraph in paragraphs for line in paragraph.splitlines() if not line.startswith("#") for name in line.split()}


def main() -> None:
    public, timed, excused = public_functions(), functions_with_rows(sys.argv[1]), excused_functions()
    problems = [
        *(f"{name} has no row in bench/calls, and no reason in {REASONS}" for name in sorted(public - timed - excused)),
        *(f"{name} has both a row and a reason for having none" for name in sorted(timed & excused)),
        *(f"{name} is not a public function" for name in sorted((timed | excused) - public)),
    ]
    if problems:
        sys.exit("\n".join(problems))
    print(f"{len(timed)} public functions have rows, and {len(excused)} a reason for having none.")


if __name__ == "__main__":
    main()
