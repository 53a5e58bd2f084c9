"""How benchmarks are compiled."""

# Where a loop of a few cycles happens to lie changes its time by a third, so all lie alike.
ALIGNED = [
    "-falign-functions=64",
    "-falign-loops=64",
]
