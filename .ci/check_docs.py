"""Compiles and runs each C and C++ block of the docs, and follows their links: check_docs.py [--released] ROOT FLAG..."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

COMPILERS = {"c": ["gcc", "-std=c11", "-xc"], "cpp": ["g++", "-std=c++17", "-xc++"]}
BLOCK = re.compile(r"^```(c|cpp)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)


def without_bookkeeping(text: str) -> str:
    """Drops the columns of a dump that count bookkeeping bytes, which may change from release to release."""
    rows = [line.split() for line in text.splitlines()]
    if not rows or "bytes_held" not in rows[0]:
        return text
    return "\n".join(" ".join(cell for name, cell in zip(rows[0], row) if name not in ("bytes_held", "trimmable")) for row in rows)


def block_problem(language: str, code: str, output: str, flags: list[str], program: str, released: bool) -> str | None:
    """A text block straight after the code is what it must print; one marked as a mistake must abort, even in a release build."""
    mistake = "// Mistake" in code
    build = ["-O2", "-DNDEBUG"] if mistake else []
    command = [*COMPILERS[language], *build, "-Wall", "-Wextra", "-Werror", "-", "-xnone", *flags, "-o", program]
    if subprocess.run(command, input=code, text=True, check=False).returncode != 0:
        return "does not compile"
    run = subprocess.run([program], capture_output=True, text=True, check=False)
    if (run.returncode != 0) != mistake:
        return f"exits with {run.returncode}"
    printed, promised = (re.sub(r"0x[0-9a-f]+", "0x", text) for text in (run.stdout + run.stderr, output))
    if released:
        printed, promised = without_bookkeeping(printed), without_bookkeeping(promised)
    return f"prints {printed!r}" if output and printed != promised else None


def anchors(page: Path) -> set[str]:
    """A heading's anchor is its words in lower case, without punctuation, joined by hyphens."""
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def link_problem(page: Path, link: str) -> str | None:
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    if not target.exists():
        return f"no such file as {name}"
    return f"no such heading as {link}" if anchor and anchor not in anchors(target) else None


def main() -> None:
    released = sys.argv[1] == "--released"
    folder_name, *flags = sys.argv[1 + released :]
    root = Path(folder_name)
    problems = []
    blocks = 0
    with tempfile.TemporaryDirectory() as folder:
        for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]:
            text = page.read_text()
            for number, (language, code, output) in enumerate(BLOCK.findall(text), 1):
                blocks += 1
                if problem := block_problem(language, code, output, flags, f"{folder}/block", released):
                    problems.append(f"{page.name}: block {number} {problem}")
            for link in re.findall(r"\]\(([^)\s]+)\)", text):
                if problem := link_problem(page, link):
                    problems.append(f"{page.name}: {problem}")
    print(*problems, f"{blocks} blocks of code in the docs", sep="\n")
    sys.exit(1 if problems or blocks == 0 else 0)


if __name__ == "__main__":
    main()
