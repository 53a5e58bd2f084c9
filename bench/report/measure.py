"""Runs the benchmark program, and keeps each contender's best figures."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass, field
from statistics import geometric_mean

# Contenders that share a workload and a parameter form a group, and are interleaved in one process.
Group = tuple[str, int]

PATTERNS = ("bursts", "queue", "trees", "maps", "hash", "requests")
MALLOCS = ("glibc", "jemalloc", "mimalloc", "tcmalloc")
COUNTERS = {"ns", "bytes", "kept", "get_tail", "get_worst", "put_tail", "put_worst", "request_mean", "request_tail", "request_worst"}
# What a replay says of its program.
FACTS = {"size", "objects", "most_live", "threads", "share"}

# Processes, and repetitions in each. Short loops depend on where memory happens to lie, so they get
# several processes.
EFFORT = {
    "pair": (4, 4),
    "batch": (4, 4),
    "request": (4, 4),
    **{name: (4, 4) for name in ("reset", "strings", "appends", "marks")},
    "churn": (1, 7),
    "aged": (1, 5),
    "local": (3, 3),
    "handoff": (3, 2),
    "pipeline": (3, 2),
    "life": (4, 4),
    "trace": (3, 5),
    "whole": (2, 4),
    "program": (2, 3),
    "two": (1, 6),
    "traded": (2, 4),
    "crowd8": (1, 5),
    "crowd64": (1, 5),
    **{pattern: (2, 4) for pattern in (*PATTERNS, "waves")},
    "json": (2, 4),
    "call": (1, 7),
    "adapter": (5, 4),
    "zlib": (2, 5),
}


@dataclass
class Results:
    figures: dict[Group, dict[str, dict[str, float]]] = field(default_factory=dict)

    def of(self, workload: str, parameter: int, counter: str = "ns") -> dict[str, float]:
        return {name: counters[counter] for name, counters in self.figures[workload, parameter].items()}

    def parameters(self, workload: str) -> list[int]:
        return sorted(parameter for name, parameter in self.figures if name == workload)

    def groups(self, *families: str) -> list[Group]:
        """A workload's name is its family, and then perhaps its variant after a colon."""
        return [group for group in self.figures if family_of(group) in families]

    def mean(self, groups: list[Group]) -> dict[str, float]:
        """The geometric mean time of each contender that ran in all the groups."""
        times = [self.of(*group) for group in groups]
        return {name: geometric_mean(one[name] for one in times) for name in times[0] if all(name in one for one in times)}


def family_of(group: Group) -> str:
    return group[0].partition(":")[0]


def call(program: str, *arguments: str) -> str:
    # The malloc replacements need static thread-local storage, for which dlopen has no room by default.
    # tcmalloc must leave sbrk to glibc, since two threads may not call it at once.
    environment = {**os.environ, "GLIBC_TUNABLES": "glibc.rtld.optional_static_tls=16384", "TCMALLOC_SKIP_SBRK": "1"}
    return subprocess.run([program, *arguments], env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout


def list_groups(program: str) -> dict[Group, list[str]]:
    groups: dict[Group, list[str]] = {}
    for name in call(program, "--benchmark_list_tests").split():
        workload, parameter, contender = name.split("/")[:3]
        groups.setdefault((workload, int(parameter)), []).append(contender)
    return dict(sorted(groups.items()))


def run_group(program: str, group: Group, contenders: list[str], results: Results) -> None:
    prefix = f"^{group[0].replace('+', '[+]')}/{group[1]}/"
    if family_of(group) in ("memory", "peak", "large"):
        filters, repetitions = [f"{prefix}{name}/" for name in contenders], 1
        filters *= 2 if family_of(group) == "large" else 1
    else:
        processes, repetitions = EFFORT.get(family_of(group), (1, 5))
        filters = [prefix] * processes
    for pattern in filters:
        output = call(
            program,
            f"--benchmark_filter={pattern}",
            f"--benchmark_repetitions={repetitions}",
            "--benchmark_enable_random_interleaving=true",
            "--benchmark_format=json",
        )
        for run in json.loads(output)["benchmarks"]:
            if run.get("error_occurred"):
                sys.exit(f"{group[0]}: {run['error_message']}")
            if run["run_type"] == "iteration":
                best = results.figures.setdefault(group, {}).setdefault(run["name"].split("/")[2], {})
                for counter in (COUNTERS | FACTS) & run.keys():
                    best[counter] = min(run[counter], best.get(counter, run[counter]))
