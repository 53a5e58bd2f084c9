"""The tables of single calls and of large pieces, in Markdown."""

from statistics import geometric_mean

from measure import MALLOCS, Group, Results
from tables import label, number, program_of, table

# A row loses if Tarn takes this many times its best peer's time.
LOSS = 1.3


def name_of(group: Group) -> str:
    functions, _, variant = program_of(group).partition(":")
    names = ", ".join(f"`{name.removeprefix('tarn_')}`" for name in functions.split("+"))
    return f"{names} ({variant})" if variant else names


def best_peer(times: dict[str, float]) -> str:
    """upb, which keeps a looser alignment and no statistics, counts only where it is the one peer."""
    peers = [name for name in times if name not in ("tarn", "upb")] or ["upb"]
    return min(peers, key=times.__getitem__)


def over_best(results: Results, group: Group) -> float:
    times = results.of(*group)
    return times["tarn"] / times[best_peer(times)]


def all_calls(results: Results) -> str:
    rows = []
    for group in results.groups("call"):
        times = results.of(*group)
        best = best_peer(times)
        others = ", ".join(f"{label(name)} {number(time)}" for name, time in sorted(times.items()) if name not in ("tarn", best))
        rows.append([name_of(group), f"{group[1]:,}", number(times["tarn"]), f"{label(best)} {number(times[best])}", f"{over_best(results, group):.2f}", others])
    return table(["functions", "at", "Tarn", "best peer", "ratio", "other peers"], rows)


def lost_calls(results: Results) -> str:
    """Each set of functions that loses, with the parameters at which it does."""
    lost: dict[str, list[str]] = {}
    for group in results.groups("call"):
        if (value := over_best(results, group)) > LOSS:
            lost.setdefault(name_of(group), []).append(f"{value:.1f} at {group[1]:,}")
    return table(["functions", "Tarn's time over the best peer's"], [[name, "; ".join(cells)] for name, cells in lost.items()])


def call_summary(results: Results) -> str:
    rows = []
    for kind in ("arena", "heap", "fixed", "slab", "handles", "composite", "shared", "recycling", "lending", "policy"):
        values = [over_best(results, group) for group in results.groups("call") if program_of(group).startswith(f"tarn_{kind}_")]
        rows.append([kind, str(len(values)), f"{geometric_mean(values):.2f}", str(sum(value > LOSS for value in values))])
    beside_upb = [times["tarn"] / times["upb"] for group in results.groups("call") if "upb" in (times := results.of(*group))]
    rows.append(["arena, over upb", str(len(beside_upb)), f"{geometric_mean(beside_upb):.2f}", str(sum(value > LOSS for value in beside_upb))])
    return table(["", "rows", "mean ratio", f"rows over {LOSS}"], rows)


def adapter_calls(results: Results) -> str:
    rows = []
    for group in results.groups("adapter"):
        api, functions, *variant = program_of(group).split(":")
        name = ", ".join(f"`{function}`" for function in functions.split("+")) + "".join(f" ({words.replace('_', ' ')})" for words in variant)
        own, original = (results.of(*group)[contender] for contender in ("tarn", "original"))
        rows.append([api, name, f"{group[1]:,}", number(own), number(original), f"{own / original:.2f}", f"{own - original:+.1f}"])
    return table(["", "calls", "objects", "Tarn", "original", "ratio", "difference"], rows)


def large_pieces(results: Results) -> str:
    """Time over the quickest malloc's, and peak memory over the smallest's."""
    rows = []
    for group in results.groups("large"):
        times, peaks = results.of(*group), results.of(*group, "bytes")
        for name in sorted(times, key=lambda name: (name in MALLOCS, name)):
            ratios = (figures[name] / min(figures[peer] for peer in MALLOCS) for figures in (times, peaks))
            rows.append([f"`{program_of(group)}`", "Tarn heap" if name == "tarn" else label(name), *(f"{value:.2f}" for value in ratios)])
    return table(["", "", "time", "peak memory"], rows)


def sections(results: Results) -> dict[str, str]:
    return {
        "call summary": call_summary(results),
        "lost calls": lost_calls(results),
        "calls": all_calls(results),
        "adapter calls": adapter_calls(results),
        "large": large_pieces(results),
    }
