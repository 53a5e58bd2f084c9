"""Measures, prints the ratios, and rewrites the figures of the docs: main.py PROGRAM SHARING_PROGRAM DOCS_FOLDER"""

import os
import re
import sys
from pathlib import Path

import chart
import measure
import tables


def machine(program: str) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    binary = Path(program).read_bytes()
    compiler = re.search(rb"clang version [\d.]+", binary) or re.search(rb"GCC: \([^)]*\) [\d.]+", binary)
    name = re.sub(r": \(.*\)", "", compiler[0].decode()) if compiler else "an unknown compiler"
    return f"Measured on {model[1] if model else 'an unknown processor'}, {os.cpu_count()} cores, with {name} and `-c opt`."


def main() -> None:
    program, docs = sys.argv[1], Path(sys.argv[3])
    sharing = measure.call(sys.argv[2]).strip()
    results = measure.Results()
    groups = measure.list_groups(program)
    for done, (group, contenders) in enumerate(groups.items(), 1):
        print(f"[{done}/{len(groups)}] {group[0]}/{group[1]}", file=sys.stderr, flush=True)
        measure.run_group(program, group, contenders, results)

    sections = {"machine": machine(program), "sharing": sharing, **tables.sections(results)}
    print("\nTarn's time over its peers':")
    print(sections["summary"], sections["losses"], sections["ratios"], sep="\n\n")
    page = docs / "performance.md"
    text = page.read_text()
    for name, content in sections.items():
        before, opening, rest = text.partition(f"<!-- {name} -->\n")
        _, closing, after = rest.partition("<!-- end -->")
        if not closing:
            sys.exit(f"{page} has no place for the section '{name}'")
        text = f"{before}{opening}\n{content}\n\n{closing}{after}"
    page.write_text(text)
    (docs / "performance.svg").write_text(chart.draw(results))
    print(f"\nWrote {page} and its chart.")


if __name__ == "__main__":
    main()
