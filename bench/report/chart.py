"""The chart of docs/performance.md: a panel of bars for each workload, as SVG."""

from measure import PATTERNS, Results
from tables import label, number

TITLES = {
    "bursts": "bursts: put some at random, refill",
    "queue": "queue: first in, first out",
    "trees": "trees: build and free",
    "maps": "maps: fill and destroy a std::map",
    "hash": "hash: insert or erase at random",
    "requests": "requests: get three, put three",
}
SHOWN = ("tarn_fixed", "tarn_slab", "tarn_shared", "boost", "foonathan", "glibc", "jemalloc", "mimalloc", "tcmalloc")
WIDTH, HEIGHT, ROW, LABEL, BAR = 310, 212, 19, 84, 170
TARN, PEER = "#1668b8", "#8b949e"


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{words}</text>'


def panel(times: dict[str, float], title: str) -> list[str]:
    names = [name for name in times if name in SHOWN]
    longest = max(times[name] for name in names)
    parts = [text(0, 0, title, 'font-weight="bold" font-size="13"')]
    for row, name in enumerate(sorted(names, key=times.__getitem__), 1):
        ours = name.startswith("tarn_")
        colour = TARN if ours else PEER
        weight = 'font-weight="bold"' if ours else ""
        length = max(1.0, BAR * times[name] / longest)
        parts += [
            text(LABEL - 6, row * ROW + 2, label(name), f'text-anchor="end" {weight}'),
            f'<rect x="{LABEL}" y="{row * ROW - 9}" width="{length:.1f}" height="14" fill="{colour}"/>',
            text(LABEL + length + 5, row * ROW + 2, number(times[name]), weight),
        ]
    return parts


def draw(results: Results) -> str:
    width, height = 3 * WIDTH + 20, 3 * HEIGHT + 50
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        text(16, 24, "Nanoseconds per object, as a geometric mean. Shorter is faster. "
             "Tarn has every check on; Boost.Pool checks nothing.", 'font-size="13"'),
    ]
    panels = [
        *((TITLES[name], results.groups(name)) for name in PATTERNS),
        ("traces: recorded calls of real programs", results.groups("trace")),
        ("phases: build, drop and rebuild a graph", results.groups("phases")),
        ("churn: replace one of 512 Ki at random", results.groups("churn")),
    ]
    for index, (title, groups) in enumerate(panels):
        parts.append(f'<g transform="translate({16 + index % 3 * WIDTH} {58 + index // 3 * HEIGHT})">')
        parts += [*panel(results.mean(groups), title), "</g>"]
    return "\n".join([*parts, "</svg>\n"])
