"""Measures, prints the ratios, and rewrites the figures of the docs: main.py DOCS_FOLDER SHARING_PROGRAM PROGRAM..."""

import os
import re
import sys
from pathlib import Path

import calls
import chart
import measure
import tables

# From the docs' folder.
PAGES = ("../README.md", "performance.md", "benchmarks.md", "hardening.md")
SECTION = re.compile(r"(<!-- (?!end)(.*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def machine(program: str) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    binary = Path(program).read_bytes()
    compiler = re.search(rb"clang version [\d.]+", binary) or re.search(rb"GCC: \([^)]*\) [\d.]+", binary)
    name = re.sub(r": \(.*\)", "", compiler[0].decode()) if compiler else "an unknown compiler"
    return f"Measured on {model[1] if model else 'an unknown processor'}, {os.cpu_count()} cores, with {name} and `-c opt`."


def write_sections(docs: Path, sections: dict[str, str]) -> None:
    """Each section has one place in the pages, between two comments."""
    texts = {docs / page: (docs / page).read_text() for page in PAGES}
    places = [match[2] for text in texts.values() for match in SECTION.finditer(text)]
    if sorted(places) != sorted(sections):
        sys.exit(f"the pages and the report differ in these sections: {set(places) ^ set(sections)}")
    for page, text in texts.items():
        page.write_text(SECTION.sub(lambda match: f"{match[1]}\n{sections[match[2]]}\n\n{match[3]}", text))


def main() -> None:
    docs, programs = Path(sys.argv[1]), sys.argv[3:]
    sharing = measure.call(sys.argv[2]).strip()
    results = measure.Results()
    visits = measure.plan(programs)
    for done, visit in enumerate(visits, 1):
        print(f"[{done}/{len(visits)}] {visit.group[0]}/{visit.group[1]}", file=sys.stderr, flush=True)
        measure.run_visit(visit, results)

    sections = {"machine": machine(programs[0]), "sharing": sharing, **tables.sections(results), **calls.sections(results)}
    print("\nTarn's time over its peers':")
    print(sections["summary"], sections["losses"], sections["call summary"], sep="\n\n")
    write_sections(docs, sections)
    (docs / "performance.svg").write_text(chart.draw(results))
    print(f"\nWrote {', '.join(PAGES)} in {docs}, and the chart.")


if __name__ == "__main__":
    main()
