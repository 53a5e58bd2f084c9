"""The tables of docs/performance.md, in Markdown."""

from measure import Results

SIZES = (16, 24, 64, 200)
POOL_WORKLOADS = ("pair", "batch", "churn", "aged")
MALLOCS = ("glibc", "jemalloc", "mimalloc", "tcmalloc")

# The contender, the workload, the peers (none means all of them), and the ratio that is aimed for.
Target = tuple[str, str, tuple[str, ...], float]
TARGETS: list[Target] = [
    *(("tarn_fixed", name, (), aim) for name, aim in zip(POOL_WORKLOADS, (1.75, 1.1, 1.0, 0.5))),
    *(("tarn_slab", name, (), aim) for name, aim in zip(POOL_WORKLOADS, (2.0, 1.25, 1.15, 0.67))),
    *((pool, name, MALLOCS, 1.0) for pool in ("tarn_fixed", "tarn_slab") for name in POOL_WORKLOADS),
    *((pool, "batch", (), 0.5) for pool in ("tarn_fixed_many", "tarn_slab_many")),
    *(("tarn_composite", name, ("cl_qcpool",), 0.6) for name in POOL_WORKLOADS[:3]),
    *(("tarn_complib", name, ("cl_qcpool",), 1.0) for name in POOL_WORKLOADS),
    ("tarn_shared", "local", MALLOCS, 1.0),
    ("tarn_shared", "handoff", MALLOCS, 0.8),
]
ARENA_TARGETS: list[Target] = [
    ("tarn_arena", "request", (), 0.5),
    ("tarn_arena_no_lock", "request", (), 0.5),
    ("tarn_arena", "reset", (), 0.5),
]


def is_peer(name: str) -> bool:
    return not name.startswith(("tarn_", "bare_"))


def label(name: str) -> str:
    return name.replace("tarn_", "Tarn ").replace("_", " ").replace("cl qcpool", "cl_qcpool")


def number(value: float) -> str:
    return f"{value:.2f}" if value < 10 else f"{value:.1f}" if value < 100 else f"{value:.0f}"


def table(header: list[str], rows: list[list[str]]) -> str:
    widths = [max(len(row[i]) for row in [header, *rows]) for i in range(len(header))]
    lines = [header, ["-" * width for width in widths], *rows]
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def ratios(results: Results, targets: list[Target], columns: list[str]) -> str:
    rows = []
    for contender, workload, peers, aim in targets:
        cells = []
        winners = set()
        for parameter in results.parameters(workload):
            times = results.of(workload, parameter)
            best = min(peers or filter(is_peer, times), key=times.__getitem__)
            winners.add(label(best))
            ratio = round(times[contender] / times[best], 2)
            cells.append(f"{ratio:.2f}" if ratio <= aim else f"**{ratio:.2f}**")
        against = ("best malloc: " if peers == MALLOCS else "") + ", ".join(sorted(winners))
        rows.append([label(contender), workload, against, f"{aim:g}", *cells])
    return table(["", "workload", "against", "target", *columns], rows)


def figures(columns: dict[str, dict[str, float]]) -> str:
    """A row for each contender, Tarn's first, and a column for each set of figures."""
    names = {name for column in columns.values() for name in column}
    ordered = sorted(names, key=lambda name: (not name.startswith("tarn_"), is_peer(name), name))
    rows = [[label(name), *(number(c[name]) if name in c else "" for c in columns.values())] for name in ordered]
    return table(["", *columns], rows)


def sections(results: Results) -> dict[str, str]:
    def across(workload: str) -> str:
        return figures({f"{workload} {count:,}": results.of(workload, count) for count in results.parameters(workload)})

    kept = {name: max(value, 0) / 1024 for name, value in results.of("memory", 64, "kept").items()}
    return {
        "ratios": ratios(results, TARGETS, [f"{size} B" for size in SIZES]),
        "arena ratios": ratios(results, ARENA_TARGETS, ["ratio"]),
        "pools": figures({name: results.of(name, 64) for name in (*POOL_WORKLOADS, "local", "handoff")}),
        "arenas": figures({name: results.of(name, 200) for name in ("request", "reset")}),
        "scaling": "\n\n".join(across(name) for name in ("spread", "scatter", "blocks")),
        "memory": figures(
            {**{f"{size} B": results.of("memory", size, "bytes") for size in SIZES}, "KiB kept after trim": kept}
        ),
        "programs": figures({"json, ns per byte": results.of("json", 0), "zlib, ns per message": results.of("zlib", 200)}),
    }
