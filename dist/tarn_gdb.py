"""Teaches gdb about Tarn's pools. Load it with `source tarn_gdb.py`.

`print POOL` then shows a summary, and `tarn-address POOL ADDRESS` says whether an address is live, free or foreign.
Both only read memory, so they work on a core file. They follow the structs of the version that they came with.
"""

from typing import Any, Iterator, NamedTuple, Optional

import gdb  # type: ignore[import]

Value = Any  # A gdb.Value.

# From pools/internal/engine/marks.h.
MODE_UNMARKED, MODE_STACKED, MODE_CACHED = range(3)
MARK_FREE, MARK_BYPASS = range(2)


class Live(NamedTuple):
    objects: Optional[int]  # None if the pool does not count them.
    size: Optional[int]  # In bytes; None if the pool does not know.


class Place(NamedTuple):
    """Where an address lies in a pool."""

    live: bool
    start: Optional[int] = None  # Of the object, if the pool knows.


def chain(first: Value, link: str) -> Iterator[Value]:
    """The nodes of a linked list."""
    seen = set()
    while int(first) != 0:
        if int(first) in seen:
            raise gdb.GdbError("a list in the pool is damaged: it loops")
        seen.add(int(first))
        yield first.dereference()
        first = first[link]


def has_bit(bitmap: Value, index: int) -> bool:
    word, bit = divmod(index, 8 * bitmap["words"].dereference().type.sizeof)
    return bool(int(bitmap["words"][word]) >> bit & 1)


def slot_is_live(slots: Value, slab: Value, index: int, start: int) -> bool:
    """As tarn_impl_slots_is_live."""
    if index >= int(slab["free"]["opened"]):
        return False
    if int(slots["mode"]) == MODE_UNMARKED:
        return not has_bit(slab["free"], index)
    mark = int(slab["marks"][index])
    if int(slots["mode"]) == MODE_CACHED or mark <= MARK_BYPASS:
        return mark != MARK_FREE
    return int(slots["stack"][mark - 256]) != start


def find_in_slab(slots: Value, slab: Value, address: int) -> Optional[Place]:
    if int(slab["count"]) == 0:
        return None
    index, offset = divmod(address - int(slab["base"]), int(slots["shape"]["stride"]))
    if not 0 <= index < int(slab["count"]) or offset >= int(slots["shape"]["size"]):
        return None
    return Place(slot_is_live(slots, slab, index, address - offset), address - offset)


def live_slots(slots: Value) -> int:
    return int(slots["taken"]) + int(slots["top"])


class Pool:
    """What each kind of pool answers."""

    def __init__(self, source: Value) -> None:
        self.record = source["record"]

    def live(self) -> Live:
        raise NotImplementedError

    def find(self, address: int) -> Optional[Place]:
        """None for a foreign address."""
        raise NotImplementedError

    def is_open(self) -> bool:
        return bool(self.record["impl_open"])

    def title(self) -> str:
        kind, name = (self.record[field].string(errors="replace") for field in ("kind", "name"))
        return f'{kind} "{name}"'


class Fixed(Pool):
    def __init__(self, single: Value) -> None:
        super().__init__(single["source"])
        self.single = single

    def live(self) -> Live:
        count = live_slots(self.single["slots"]) - int(self.single["recent_count"])
        return Live(count, count * int(self.single["slots"]["shape"]["size"]))

    def find(self, address: int) -> Optional[Place]:
        return find_in_slab(self.single["slots"], self.single["slab"], address)


class Store(Pool):
    """A pool on the slab layer."""

    def __init__(self, store: Value) -> None:
        super().__init__(store["source"])
        self.store = store

    def headers(self) -> Iterator[Value]:
        return chain(self.store["directory"]["oldest"], "newer")

    def counts(self) -> Iterator[tuple[Value, int]]:
        """Each set's slots, with a number of live objects. A set may come more than once."""
        for each in chain(self.store["sets"], "next"):
            if int(each["slots"]["mode"]) != MODE_CACHED:
                yield each["slots"], live_slots(each["slots"])
        # What is in a thread's cache counts as taken, so there only the marks tell.
        if int(self.store["sets"]) != 0 and int(self.store["sets"]["slots"]["mode"]) == MODE_CACHED:
            for header in self.headers():
                opened = int(header["slab"]["free"]["opened"])
                marks = bytes(gdb.selected_inferior().read_memory(header["slab"]["marks"], opened)) if opened else b""
                yield header["set"]["slots"], opened - marks.count(MARK_FREE)

    def live(self) -> Live:
        counts = list(self.counts())
        return Live(sum(count for _, count in counts), sum(count * int(slots["shape"]["size"]) for slots, count in counts))

    def find(self, address: int) -> Optional[Place]:
        places = (find_in_slab(header["set"]["slots"], header["slab"], address) for header in self.headers())
        return next((place for place in places if place is not None), None)


class Heap(Store):
    def __init__(self, heap: Value) -> None:
        super().__init__(heap["store"])
        self.heap = heap

    def live(self) -> Live:
        small = super().live()
        return Live((small.objects or 0) + int(self.heap["large"]["tally"]["slabs"]), (small.size or 0) + int(self.heap["large_bytes"]))

    def find(self, address: int) -> Optional[Place]:
        for header in chain(self.heap["large"]["oldest"], "newer"):
            start = int(header["slab"]["base"])
            size = header.address.cast(gdb.lookup_type("struct tarn_impl_large").pointer())["size"]
            if 0 <= address - start < int(size):
                return Place(True, start)
        bins = self.heap["spares"]["bins"]
        for index in range(bins.type.range()[1] + 1):
            if any(0 <= address - int(spare.address) < int(spare["bytes"]) for spare in chain(bins[index], "next")):
                return Place(False)
        return super().find(address)


class Registry(Pool):
    """A pool of objects that are made elsewhere. It knows only where each one starts."""

    def __init__(self, pool: Value) -> None:
        super().__init__(pool["impl_source"])
        self.pool = pool
        self.registry = pool["impl"]

    def idle_count(self) -> int:
        raise NotImplementedError

    def is_idle(self, position: int) -> bool:
        raise NotImplementedError

    def live(self) -> Live:
        vacant = self.registry["vacant"]
        return Live(int(vacant["opened"]) - int(vacant["count"]) - self.idle_count(), None)

    def find(self, address: int) -> Optional[Place]:
        for position in range(int(self.registry["vacant"]["opened"])):
            if address != 0 and int(self.registry["objects"][position]) == address:
                return Place(not self.is_idle(position), address)
        return None


class Recycling(Registry):
    def idle_count(self) -> int:
        return int(self.registry["idle"]["count"])

    def is_idle(self, position: int) -> bool:
        return has_bit(self.registry["idle"], position)


class Lending(Registry):
    def idle_count(self) -> int:
        return int(self.pool["impl_idle_count"])

    def is_idle(self, position: int) -> bool:
        wanted = int(self.registry["objects"][position])
        return any(int(record["object"]) == wanted for record in chain(self.pool["impl_idle"], "next"))


class Arena(Pool):
    def __init__(self, arena: Value) -> None:
        super().__init__(arena["source"])
        self.arena = arena

    def top(self, block: Value) -> int:
        """As tarn_impl_block_top."""
        if int(block.address) == int(self.arena["blocks"]["used"]):
            return int(self.arena["limit"]) - int(self.arena["left"])
        return int(block["top"])

    def live(self) -> Live:
        current = self.arena["blocks"]["used"].dereference()
        return Live(None, int(self.arena["retired"]) + self.top(current) - int(current["start"]))

    def find(self, address: int) -> Optional[Place]:
        blocks, large = self.arena["blocks"], self.arena["large"]
        used = [blocks["used"], large["used"]]
        for index, first in enumerate([*used, blocks["spare"], large["spare"], self.arena["quarantined"]]):
            for block in chain(first, "next"):
                if int(block["start"]) <= address < int(block["end"]):
                    return Place(index < len(used) and address < self.top(block))
        return None


def growing(value: Value) -> Pool:
    return Store(value["impl"]["store"])


READERS = {
    "tarn_arena": lambda value: Arena(value["impl"]),
    "tarn_composite": growing,
    "tarn_fixed": lambda value: Fixed(value["impl"]),
    "tarn_handles": growing,
    "tarn_heap": lambda value: Heap(value["impl"]),
    "tarn_lending": Lending,
    "tarn_recycling": Recycling,
    "tarn_shared": lambda value: Store(value["impl"]["caches"]["growing"]["store"]),
    "tarn_slab": growing,
}


def as_pool(value: Value) -> Optional[Pool]:
    """The pool that a value is; or, for a C++ owner, that it derives from."""
    kind = value.type.strip_typedefs()
    if kind.code != gdb.TYPE_CODE_STRUCT:
        return None
    if kind.tag in READERS:
        return READERS[kind.tag](value)
    if (kind.tag or "").startswith("tarn::impl::owner<"):
        return as_pool(value[kind.fields()[0]])
    return None


class Printer:
    def __init__(self, pool: Pool) -> None:
        self._pool = pool

    def to_string(self) -> str:
        pool = self._pool
        try:
            if not pool.is_open():
                return "a pool that is not initialised, or has been destroyed"
            objects, size = pool.live()
            figures = {"live": objects, "live_bytes": size, "bytes_held": int(pool.record["impl_bytes"])}
            return f"{pool.title()}: " + ", ".join(f"{name} = {n}" for name, n in figures.items() if n is not None)
        except (gdb.error, gdb.GdbError) as error:
            return f"a pool that cannot be read ({error})"


def printer_for(value: Value) -> Optional[Printer]:
    pool = as_pool(value)
    return Printer(pool) if pool is not None else None


def describe(pool: Pool, address: int) -> str:
    place = pool.find(address)
    if place is None:
        return f"{address:#x} is foreign to {pool.title()}"
    text = f"{address:#x} is {'live' if place.live else 'free'} in {pool.title()}"
    if place.start not in (None, address):
        text += f", at offset {address - (place.start or 0)} of the object at {place.start:#x}"
    return text


class AddressCommand(gdb.Command):  # type: ignore[misc]
    """Say whether an address is live, free or foreign in one of Tarn's pools.
    Usage: tarn-address POOL ADDRESS

    POOL is a pool, or a pointer to one. Quote an expression that has spaces in it."""

    def __init__(self) -> None:
        super().__init__("tarn-address", gdb.COMMAND_DATA, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        words = gdb.string_to_argv(argument)
        if len(words) != 2:
            raise gdb.GdbError("usage: tarn-address POOL ADDRESS")
        try:
            value, address = (gdb.parse_and_eval(word) for word in words)
            while value.type.strip_typedefs().code in (gdb.TYPE_CODE_PTR, gdb.TYPE_CODE_REF):
                value = value.referenced_value()
            pool = as_pool(value)
            if pool is None:
                raise gdb.GdbError(f"{words[0]} is not one of Tarn's pools: its type is {value.type}")
            if not pool.is_open():
                raise gdb.GdbError(f"{words[0]} is not initialised, or has been destroyed")
            print(describe(pool, int(address.cast(gdb.lookup_type("char").pointer()))))
        except gdb.error as error:
            raise gdb.GdbError(str(error)) from None


gdb.pretty_printers.append(printer_for)
AddressCommand()
