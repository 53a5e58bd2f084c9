"""Replays the one program that TARN_TRACES holds, and says which pool would serve it: advise.py PROGRAM"""

import sys

import measure
from tables import figures, label

SHOWN = ("tarn_fixed", "tarn_slab", "tarn_shared", "boost", *measure.MALLOCS)


def advice(facts: dict[str, float], times: dict[str, float]) -> str:
    size, most_live = int(facts["size"]), int(facts["most_live"])
    if facts["threads"] > 1:
        pool = "tarn_shared"
        choice = f"{facts['threads']:.0f} threads used them: take //pools:shared with .size = {size}."
    else:
        pool = "tarn_slab"
        choice = (
            f"One thread used them: take //pools:slab with .size = {size}, "
            f"or //pools:fixed if you can bound their number, which was {most_live:,} here."
        )
    best = min(measure.MALLOCS, key=times.__getitem__)
    saved = (times["glibc"] - times[pool]) * facts["objects"] / 1e6
    return (
        f"{choice}\nIn this replay, on one thread, {label(pool)} takes {times[pool] / times['glibc']:.2f} of glibc's "
        f"time and {times[pool] / times[best]:.2f} of the best malloc's ({best}). Over the whole run that is "
        f"{abs(saved):,.1f} ms {'less' if saved >= 0 else 'more'} than glibc."
    )


def main() -> None:
    program = sys.argv[1]
    results = measure.Results()
    for visit in measure.plan([program]):
        if measure.family_of(visit.group) == "trace":
            measure.run_visit(visit, results)
    for group in results.groups("trace"):
        facts = results.figures[group]["glibc"]
        times = {name: time for name, time in results.of(*group).items() if name in SHOWN}
        print(
            f"\nThe commonest size is up to {facts['size']:.0f} bytes: {facts['objects']:,.0f} objects, "
            f"{facts['share']:.0%} of all allocations, and at most {facts['most_live']:,.0f} at once.",
            figures({"ns per object": times}),
            advice(facts, times),
            sep="\n\n",
        )


if __name__ == "__main__":
    main()
