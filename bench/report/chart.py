"""The chart of docs/performance.md: a panel of bars for each workload, as SVG."""

from measure import Results
from tables import is_peer, label, number

PANELS = (
    ("pair", 64, "pair: get, put"),
    ("batch", 64, "batch: 256 gets, 256 puts"),
    ("request", 200, "request: arena of 200 pieces"),
    ("churn", 64, "churn: replace one at random"),
    ("aged", 64, "aged: shuffle, rebuild, walk"),
    ("handoff", 64, "handoff: between two threads"),
)
SHOWN = ("tarn_fixed", "tarn_slab", "tarn_arena")
WIDTH, HEIGHT, ROW, LABEL, BAR = 310, 250, 19, 84, 170
TARN, PEER, LIMIT = "#1668b8", "#8b949e", "#d3d8dd"


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{words}</text>'


def panel(times: dict[str, float], title: str) -> list[str]:
    has_pools = any(name in times for name in SHOWN)
    names = [name for name in times if name in SHOWN or not name.startswith("tarn_") or not has_pools]
    longest = max(times[name] for name in names)
    parts = [text(0, 0, title, 'font-weight="bold" font-size="13"')]
    for row, name in enumerate(sorted(names, key=times.__getitem__), 1):
        ours = name.startswith("tarn_")
        colour = TARN if ours else PEER if is_peer(name) else LIMIT
        weight = 'font-weight="bold"' if ours else ""
        length = max(1.0, BAR * times[name] / longest)
        parts += [
            text(LABEL - 6, row * ROW + 2, label(name), f'text-anchor="end" {weight}'),
            f'<rect x="{LABEL}" y="{row * ROW - 9}" width="{length:.1f}" height="14" fill="{colour}"/>',
            text(LABEL + length + 5, row * ROW + 2, number(times[name]), weight),
        ]
    return parts


def draw(results: Results) -> str:
    width, height = 3 * WIDTH + 20, 2 * HEIGHT + 50
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" '
        'font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        text(16, 24, "Nanoseconds per 64-byte object, or per arena piece. Shorter is faster. "
             "Tarn runs with every check on; the pale bars are unchecked limits.", 'font-size="13"'),
    ]
    for index, (workload, parameter, title) in enumerate(PANELS):
        parts.append(f'<g transform="translate({16 + index % 3 * WIDTH} {58 + index // 3 * HEIGHT})">')
        parts += [*panel(results.of(workload, parameter), title), "</g>"]
    return "\n".join([*parts, "</svg>\n"])
