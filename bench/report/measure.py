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

# Visits to a group, and repetitions in each. Every visit is a new process at another time, since short
# loops depend on where memory happens to lie, and on what else the machine's host is doing.
USUAL_EFFORT = (3, 3)
EFFORT = {
    **{name: (4, 4) for name in ("pair", "batch", "request", "reset", "strings", "appends", "marks", "life")},
    **{name: (3, 2) for name in ("aged", "handoff", "pipeline", "two", "crowd8", "crowd64")},
    "trace": (3, 5),
    "adapter": (5, 4),
    "large": (2, 1),
    "memory": (1, 1),
    "peak": (1, 1),
}
# These measure the whole process, so each contender gets one to itself.
SOLITARY = ("large", "memory", "peak")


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


@dataclass
class Visit:
    program: str
    group: Group
    contenders: list[str]
    repetitions: int
    when: float  # From 0, the start of the whole run, to 1.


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


def plan(programs: list[str]) -> list[Visit]:
    """All the visits, in order. Those to one group are spread over the run, so that a busy spell cannot spoil them all."""
    visits = []
    for program in programs:
        for group, contenders in list_groups(program).items():
            count, repetitions = EFFORT.get(family_of(group), USUAL_EFFORT)
            visits += [Visit(program, group, contenders, repetitions, turn / count) for turn in range(count)]
    # A group that has contenders in two programs runs in one and then at once in the other.
    return sorted(visits, key=lambda visit: (visit.when, visit.group))


def run_visit(visit: Visit, results: Results) -> None:
    group = visit.group
    prefix = f"^{group[0].replace('+', '[+]')}/{group[1]}/"
    filters = [f"{prefix}{name}/" for name in visit.contenders] if family_of(group) in SOLITARY else [prefix]
    for pattern in filters:
        output = call(
            visit.program,
            f"--benchmark_filter={pattern}",
            f"--benchmark_repetitions={visit.repetitions}",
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
