"""The tables of the docs' pages, in Markdown."""

from statistics import geometric_mean

from measure import MALLOCS, PATTERNS, Group, Results

SIZES = (16, 24, 64, 200)
POOL_WORKLOADS = ("pair", "batch", "churn", "aged")
THREAD_PATTERNS = (*PATTERNS, "waves")
SLOT_POOLS = ("tarn_fixed", "tarn_slab", "tarn_composite")

# A contender, a workload, and the peers of which the best counts.
Comparison = tuple[str, str, tuple[str, ...]]
COMPARISONS: list[Comparison] = [
    *((pool, name, ("boost",)) for name in POOL_WORKLOADS[:3] for pool in SLOT_POOLS),
    *((pool, "aged", ("mimalloc",)) for pool in SLOT_POOLS),
    *((pool, "batch", ("boost",)) for pool in ("tarn_fixed_many", "tarn_slab_many")),
    *(("tarn_shared", name, MALLOCS) for name in ("local", "handoff", "pipeline")),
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


def ratio(results: Results, group: Group, contender: str, peers: tuple[str, ...]) -> float:
    times = results.of(*group)
    return times[contender] / min(times[peer] for peer in peers)


def by_pattern(results: Results, prefix: str) -> list[list[Group]]:
    """The workloads of one arrangement of threads, in a list for each pattern."""
    return [[group for group in results.figures if group[0].startswith(f"{prefix}{name}:")] for name in THREAD_PATTERNS]


def headline(results: Results) -> str:
    """The README's table: each pool on its usual work, and where it does best and worst."""
    patterns = [results.groups(*PATTERNS)]
    # A pool, its work, lists of workloads that count equally, and a peer that checks nothing.
    cases: list[tuple[str, str, list[list[Group]], str | None]] = [
        ("fixed", "six common patterns", patterns, "boost"),
        ("slab", "six common patterns", patterns, "boost"),
        ("slab", "one get and one put, in a tight loop", [results.groups("pair")], "boost"),
        ("slab", "a large pool, after puts in random order", [results.groups("aged")], "boost"),
        ("shared", "six common patterns, in one thread", patterns, None),
        ("shared", "64 threads at once", by_pattern(results, "crowd64:"), None),
        ("shared", "one thread gets, and another puts", [results.groups("handoff")], None),
        ("heap", "the recorded calls of eight programs", [results.groups("whole")], None),
        ("arena", "a request of 200 allocations", [[("request", 200)]], "apr"),
        ("arena", "small appends to three buffers in turn", [[("appends", 200)]], "apr"),
    ]

    def mean(pool: str, lists: list[list[Group]], peers: tuple[str, ...]) -> str:
        if not all(peer in results.of(*group) for groups in lists for group in groups for peer in peers):
            return ""
        means = (geometric_mean(ratio(results, group, f"tarn_{pool}", peers) for group in groups) for groups in lists)
        return f"{geometric_mean(means):.2f}"

    names = {"boost": "Boost.Pool", "apr": "APR"}
    rows = []
    for pool, work, lists, peer in cases:
        unchecked = f"{mean(pool, lists, (peer,))} ({names[peer]})" if peer else ""
        rows.append([pool, work, mean(pool, lists, ("glibc",)), mean(pool, lists, MALLOCS), unchecked])
    return table(["Pool", "Workload", "÷ glibc", "÷ best malloc", "÷ unchecked pool"], rows)


def summary(results: Results) -> str:
    def mean(contender: str, families: tuple[str, ...], peers: tuple[str, ...]) -> str:
        groups = [group for group in results.groups(*families) if contender in results.of(*group)]
        return f"{geometric_mean(ratio(results, group, contender, peers) for group in groups):.2f}" if groups else ""

    header = ["", *(f"{what}, over {peer}" for what in ("patterns", "traces") for peer in ("Boost", "best malloc"))]
    rows = []
    for name in (*SLOT_POOLS, "tarn_fixed_typed", "tarn_fixed_tight", "tarn_shared"):
        means = [mean(name, families, peers) for families in (PATTERNS, ("trace",)) for peers in (("boost",), MALLOCS)]
        rows.append([label(name), *means])
    return table(header, rows)


def losses(results: Results) -> str:
    """The single workloads on which a malloc is more than 5% ahead."""
    groups = results.groups(*PATTERNS, *POOL_WORKLOADS, "trace", "phases")
    rows = []
    for name in SLOT_POOLS:
        lost = sorted(((ratio(results, group, name, MALLOCS), group) for group in groups), reverse=True)
        lost = [(value, group) for value, group in lost if value > 1.05]
        worst = ", ".join(f"`{workload}`{f' at {size} B' if size else ''} {value:.2f}" for value, (workload, size) in lost[:3])
        rows.append([label(name), f"{len(lost)} of {len(groups)}", worst])
    return table(["", "workloads lost", "the worst"], rows)


def ratios(results: Results) -> str:
    rows = []
    for contender, workload, peers in COMPARISONS:
        cells = [f"{ratio(results, (workload, size), contender, peers):.2f}" for size in SIZES]
        rows.append([workload, label(contender), "best malloc" if peers == MALLOCS else label(peers[0]), *cells])
    return table(["workload", "", "over", *(f"{size} B" for size in SIZES)], rows)


def threads(results: Results) -> str:
    """The shared pool over the best malloc of each single workload."""
    rows = []
    for heading, prefix, contender in (
        ("one thread", "", "tarn_shared"),
        ("two at once", "two:", "tarn_shared"),
        ("two, after trading", "traded:", "tarn_shared"),
        ("8 threads", "crowd8:", "tarn_shared"),
        ("64 threads", "crowd64:", "tarn_shared"),
        ("two, no membarrier", "two:", "tarn_shared_no_membarrier"),
    ):
        groups = by_pattern(results, prefix)
        columns = [[ratio(results, group, contender, MALLOCS) for group in column] for column in groups]
        means = [geometric_mean(column) for column in columns]
        worst = max(value for column in columns for value in column)
        rows.append([heading, *(f"{value:.2f}" for value in (*means, geometric_mean(means), worst))])
    return table(["", *THREAD_PATTERNS, "all", "worst single"], rows)


def hardened(results: Results) -> str:
    """The hardened slab pool over its peers, on each pattern."""
    rows = []
    for peer in ("mimalloc", "scudo", "tarn_slab"):
        means = [geometric_mean(ratio(results, group, "tarn_slab_hardened", (peer,)) for group in results.groups(name)) for name in PATTERNS]
        rows.append([label(peer), *(f"{value:.2f}" for value in (*means, geometric_mean(means)))])
    return table(["over", *PATTERNS, "all"], rows)


def program_of(group: Group) -> str:
    return group[0].partition(":")[2]


def recordings(results: Results) -> str:
    rows = []
    for group in results.groups("trace"):
        facts = results.figures[group]["boost"]
        counts = (f"{facts[name]:,.0f}" for name in ("size", "objects", "most_live"))
        rows.append([program_of(group), *counts, f"{facts['share']:.0%}"])
    return table(["", "bytes", "objects", "most live", "share of allocations"], rows)


def heaps(results: Results) -> str:
    """The heap over its peers, on each whole trace."""
    groups = results.groups("whole")
    rows = []
    for name, peers in (("best malloc", MALLOCS), *((name, (name,)) for name in ("glibc", "mimalloc", "pmr", "foonathan"))):
        values = [ratio(results, group, "tarn_heap", peers) for group in groups]
        rows.append([name, *(f"{value:.2f}" for value in (*values, geometric_mean(values)))])
    return table(["over", *map(program_of, groups), "all"], rows)


def heap_programs(results: Results) -> str:
    rows = []
    for group in results.groups("program"):
        peaks = results.of(f"peak:{program_of(group)}", 0, "bytes")
        times = (ratio(results, group, "tarn_heap", (peer,)) for peer in ("mimalloc", "glibc"))
        rows.append([program_of(group), *(f"{value:.2f}" for value in (*times, peaks["tarn_heap"] / peaks["glibc"]))])
    return table(["", "time, over mimalloc", "time, over glibc", "peak memory, over glibc"], rows)


def adapters(results: Results) -> str:
    """Each adapter over its original, as a geometric mean for each family of workloads."""

    def compare(contender: str, peer: str, columns: dict[str, list[Group]]) -> str:
        values = [
            [ratio(results, group, contender, (peer,)) for group in groups if contender in results.of(*group)]
            for groups in columns.values()
        ]
        rows = [["mean", *(f"{geometric_mean(column):.2f}" for column in values)]]
        if any(len(column) > 1 for column in values):
            rows.append(["worst", *(f"{max(column):.2f}" for column in values)])
        return table([f"{label(contender)}, over {label(peer)}", *columns], rows)

    patterns = {name: results.groups(name) for name in PATTERNS}
    others = {name: results.groups(name) for name in (*POOL_WORKLOADS, "trace")}
    return "\n\n".join(
        (
            compare("tarn_complib", "cl_qcpool", {**patterns, **others}),
            *(compare(f"tarn_etl_{kind}", "etl_model", {**patterns, "all": results.groups(*PATTERNS)}) for kind in ("pool", "ipool")),
            compare("tarn_pjlib", "pjlib_model", {f"{program_of(g)} {g[1]}": [g] for g in results.groups("pjlib")}),
        )
    )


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
        "headline": headline(results),
        "summary": summary(results),
        "losses": losses(results),
        "patterns": figures({name: results.mean(results.groups(name)) for name in PATTERNS}),
        "traces": figures({program_of(group): results.of(*group) for group in results.groups("trace")}),
        "recordings": recordings(results),
        "lives": across("life"),
        "latency": figures(
            {
                f"{verb}, {heading}": results.of("latency", 64, f"{verb}_{counter}")
                for verb in ("get", "put")
                for heading, counter in (("99.9%", "tail"), ("worst", "worst"))
            }
        ),
        "hardened": hardened(results),
        "threads": threads(results),
        "server": figures(
            {
                heading: {name: time / 1000 for name, time in results.of("server", 64, f"request_{counter}").items()}
                for heading, counter in (("mean", "mean"), ("99.9%", "tail"), ("worst", "worst"))
            }
        ),
        "adapters": adapters(results),
        "heaps": heaps(results),
        "heap programs": heap_programs(results),
        "lending": figures(
            {
                f"{name} {count}": results.of(name, count)
                for name in ("lend", "scarce", "lend_busy", "scarce_busy")
                for count in results.parameters(name)
            }
        ),
        "ratios": ratios(results),
        "pools": figures({name: results.of(name, 64) for name in (*POOL_WORKLOADS, "phases", "local", "handoff", "pipeline", "refusal")}),
        "arenas": figures({name: results.of(name, 200) for name in ("request", "reset", "strings", "appends", "marks")}),
        "scaling": "\n\n".join(across(name) for name in ("spread", "scatter", "blocks")),
        "memory": figures(
            {**{f"{size} B": results.of("memory", size, "bytes") for size in SIZES}, "KiB kept after trim": kept}
        ),
        "programs": figures({"json, ns per byte": results.of("json", 0), "zlib, ns per message": results.of("zlib", 200)}),
    }
