"""Runs the benchmark program, and keeps each contender's best figures."""

import json
import os
import subprocess
from dataclasses import dataclass, field

# Contenders that share a workload and a parameter form a group, and are interleaved in one process.
Group = tuple[str, int]

# Processes, and repetitions in each. Short loops depend on where memory happens to lie, so they get
# several processes.
EFFORT = {
    "pair": (4, 4),
    "batch": (4, 4),
    "request": (4, 4),
    "reset": (4, 4),
    "churn": (1, 7),
    "aged": (1, 5),
    "local": (3, 3),
    "handoff": (3, 2),
    "json": (2, 4),
    "zlib": (2, 5),
}


@dataclass
class Results:
    figures: dict[Group, dict[str, dict[str, float]]] = field(default_factory=dict)

    def of(self, workload: str, parameter: int, counter: str = "ns") -> dict[str, float]:
        return {name: counters[counter] for name, counters in self.figures[workload, parameter].items()}

    def parameters(self, workload: str) -> list[int]:
        return sorted(parameter for name, parameter in self.figures if name == workload)


def call(program: str, *arguments: str) -> str:
    # The malloc replacements need static thread-local storage, for which dlopen has no room by default.
    environment = {**os.environ, "GLIBC_TUNABLES": "glibc.rtld.optional_static_tls=16384"}
    return subprocess.run([program, *arguments], env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout


def list_groups(program: str) -> dict[Group, list[str]]:
    groups: dict[Group, list[str]] = {}
    for name in call(program, "--benchmark_list_tests").split():
        workload, parameter, contender = name.split("/")[:3]
        groups.setdefault((workload, int(parameter)), []).append(contender)
    return dict(sorted(groups.items()))


def run_group(program: str, group: Group, contenders: list[str], results: Results) -> None:
    prefix = f"^{group[0]}/{group[1]}/"
    if group[0] == "memory":
        filters, repetitions = [f"{prefix}{name}/" for name in contenders], 1
    else:
        processes, repetitions = EFFORT.get(group[0], (1, 5))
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
            if run["run_type"] == "iteration":
                best = results.figures.setdefault(group, {}).setdefault(run["name"].split("/")[2], {})
                for counter in {"ns", "bytes", "kept"} & run.keys():
                    best[counter] = min(run[counter], best.get(counter, run[counter]))
