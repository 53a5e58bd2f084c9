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
    """A text block straight after the code is what it must print; one marked as a mistake must abort."""
    command = [*COMPILERS[language], "-Wall", "-Wextra", "-Werror", "-", "-xnone", *flags, "-o", program]
    if subprocess.run(command, input=code, text=True, check=False).returncode != 0:
        return "does not compile"
    run = subprocess.run([program], capture_output=True, text=True, check=False)
    if (run.returncode != 0) != ("// Mistake" in code):
        return f"exits with {run.returncode}"
    printed, promised = (re.sub(r"0x[0-9a-f]+", "0x", text) for text in (run.stdout + run.stderr, output))
    if released:
        printed, promised = without_bookkeeping(printed), without_bookkeeping(promised)
    return f"prints {printed!r}" if output and printed != promised else None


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
            for target in re.findall(r"\]\(([^)#\s]+)[^)\s]*\)", text):
                if not (page.parent / target).exists():
                    problems.append(f"{page.name}: no such file as {target}")
    print(*problems, f"{blocks} blocks of code in the docs", sep="\n")
    sys.exit(1 if problems or blocks == 0 else 0)


if __name__ == "__main__":
    main()
