"""A network as linked lists of slots, with a journal by which a move is undone.

Slot `n` heads the list of node `n`, a stream or a utility. After the heads, each unit is a hot slot at an
even index and the cold slot after it. A stream's list follows its flow. A utility keeps no list.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gdpnet.networks.heat_network.free.kernel import entry, inline, inner

SERIES, BRANCH, ALONG = 0, 1, 2
"""A slot's link to the one before: after the mixer, on a branch beside it, or further along its branch."""
STREAM, UTILITY, NOWHERE = 0, 1, 2
"""The roles of a node. `NOWHERE` stands for the heat that a stream does not exchange."""


def record(floats: str = "", whole: str = "", **others: Any) -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + list(others.items())
    return np.dtype(fields + [(name, "i4") for name in whole.split()], align=True)


NODE = record("inlet slope duty resistance contribution price", "role hot open curved first last")
"""Temperature is `inlet + slope * x`, where `x` is the heat passed so far, as if by the whole flow. A utility
runs from 0 to 1. A curved stream has the pieces `first` to `last`. An open one has no target."""
PIECE = record("start inlet slope resistance contribution")
LAW = record("fixed linear coefficient exponent least most")
RULES = record("floor required_duty least_share breach", "streams heads splits branches units")
"""`branches` of a split and `units` are the most there may be, and `breach` is the excess of one more."""
UNLIMITED = 2**30
SLOT = record("duty weight start end cost excess area", "node next previous link count", saved="i8")
"""A head has the length of its list as `count`, and the excess of its splits. A unit's cost, excess and area
stand in its hot slot, whose `count` is 1 if it is built. A branch takes a share of the flow in proportion to
its duty times the weight of its first slot: equal weights mix at one temperature."""
BOOKS = record("cost excess unmet", "entries streams units length built", move="i8", mark="i8", random="u8")
NOTE = record(
    "first second",
    "entry stream unit path sign left depth",
    **dict.fromkeys(("touched", "dirty", "seen", "goal"), "i8"),
)
UNIT = record(
    "duty cost excess area",
    "part",
    **dict.fromkeys(("weight", "start", "end"), "2f8"),
    **dict.fromkeys(("node", "rank", "link"), "2i4"),
)
"""A unit outside the kernel, with a value for each side. `rank` is its place in its stream's list. Streams
that exchange no heat with each other, however indirectly, are in different parts."""


class Plant(NamedTuple):
    nodes: np.ndarray
    pieces: np.ndarray
    laws: np.ndarray
    """Of exchangers, heaters and coolers."""
    allowed: np.ndarray
    """By two nodes: 0 if they may not meet, 1 if they may, and 2 + k if that serves required match k."""
    partners: np.ndarray
    """For each stream, how many nodes it may meet, and then those."""
    required: np.ndarray
    """Rows of a required match's number and a stream to look for it on, in order."""
    rules: np.ndarray


class Net(NamedTuple):
    slots: np.ndarray
    journal: np.ndarray
    notes: np.ndarray
    """Short lists and marks, valid within one move."""
    books: Any


@inline
def uniform(net: Net) -> float:
    """SplitMix64."""
    z = np.uint64(net.books.random) + np.uint64(0x9E3779B97F4A7C15)
    net.books.random = z
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(z >> np.uint64(11))) * 2.0**-53


@inline
def below(net: Net, count: int) -> int:
    return int(uniform(net) * count)


@inline
def begin(net: Net) -> None:
    books = net.books
    books.move += 1
    books.entries = books.streams = books.units = 0


@inline
def edit(net: Net, index: int) -> Any:
    """The slot, saved in the journal."""
    slot, books = net.slots[index], net.books
    if slot.saved != books.move:
        net.journal[books.entries], net.notes[books.entries].entry = slot, index
        books.entries += 1
        slot.saved = books.move
    return slot


@inline
def undo(net: Net) -> None:
    for i in range(net.books.entries):
        net.slots[net.notes[i].entry] = net.journal[i]


@inline
def touch(plant: Plant, net: Net, node: int) -> None:
    """Its temperatures must be found again."""
    books = net.books
    if node < plant.rules[0].streams and net.notes[node].touched != books.move:
        net.notes[node].touched, net.notes[books.streams].stream = books.move, node
        books.streams += 1


@inline
def soil(net: Net, index: int) -> None:
    """The cost of this slot's unit must be found again."""
    books, unit = net.books, index & ~1
    if net.notes[unit].dirty != books.move:
        net.notes[unit].dirty, net.notes[books.units].unit = books.move, unit
        books.units += 1


@inline
def any_unit(plant: Plant, net: Net, used: bool) -> int:
    """The hot slot of a unit that is in use, or that is not. -1 if none turns up."""
    heads = plant.rules[0].heads
    for _ in range(60):
        index = heads + 2 * below(net, (len(net.slots) - heads) // 2)
        if (net.slots[index].node >= 0) == used:
            return index
    return -1


@inline
def nth(net: Net, node: int, count: int) -> int:
    """The head itself for 0."""
    for _ in range(count):
        node = net.slots[node].next
    return node


@inner
def attach(plant: Plant, net: Net, index: int, node: int, after: int, link: int) -> None:
    slot = edit(net, index)
    slot.node, slot.link, slot.weight, slot.start, slot.end = node, link, 1.0, 0.0, 1.0
    soil(net, index)
    if node < plant.rules[0].streams:
        slot.previous, slot.next = after, net.slots[after].next
        edit(net, slot.next).previous = edit(net, after).next = index
        edit(net, node).count += 1
        touch(plant, net, node)


@inner
def detach(plant: Plant, net: Net, index: int) -> None:
    slot = edit(net, index)
    soil(net, index)
    if slot.node < plant.rules[0].streams:
        following = edit(net, slot.next)
        if slot.next != slot.node and following.link > slot.link:
            if following.link == ALONG:
                following.weight = slot.weight
            following.link = slot.link
        following.previous, edit(net, slot.previous).next = slot.previous, slot.next
        edit(net, slot.node).count -= 1
        touch(plant, net, slot.node)
    slot.node = -1


@inline
def add_duty(plant: Plant, net: Net, index: int, change: float) -> None:
    """A unit that is left with nothing goes."""
    soil(net, index)
    for side in (index, index ^ 1):
        slot = edit(net, side)
        slot.duty += change
        touch(plant, net, slot.node)
    if net.slots[index].duty <= -1e-9 * change:
        detach(plant, net, index)
        detach(plant, net, index ^ 1)


@entry
def read_out(slots: np.ndarray, rules: np.ndarray, units: np.ndarray, parts: np.ndarray) -> int:
    """Fill `units`, and count them. A part goes by its first stream. `parts` is room to work in."""
    streams, heads, count = rules[0].streams, rules[0].heads, 0
    for node in range(streams):
        parts[node] = node
    for index in range(heads, len(slots), 2):
        hot, cold = slots[index].node, slots[index + 1].node
        if 0 <= hot < streams and cold < streams:
            low, high = min(parts[hot], parts[cold]), max(parts[hot], parts[cold])
            for node in range(high, streams):
                parts[node] = low if parts[node] == high else parts[node]
    for index in range(heads, len(slots), 2):
        if slots[index].node >= 0:
            unit, count = units[count], count + 1
            unit.duty, unit.cost, unit.excess = slots[index].duty, slots[index].cost, slots[index].excess
            unit.area = slots[index].area
            unit.part = parts[min(slots[index].node, slots[index + 1].node)]
            for side in range(2):
                slot, rank = slots[index + side], 0
                unit.node[side], unit.link[side], unit.weight[side] = slot.node, slot.link, slot.weight
                unit.start[side], unit.end[side] = slot.start, slot.end
                while slot.node < streams and slot.previous >= heads:
                    slot, rank = slots[slot.previous], rank + 1
                unit.rank[side] = rank
    return count


def write_in(slots: np.ndarray, rules: np.ndarray, units: np.ndarray) -> None:
    """The inverse of `read_out`. The network is then still to be evaluated."""
    streams, heads = rules[0]["streams"], rules[0]["heads"]
    slots[:] = np.zeros(1, SLOT)
    slots["node"], slots["end"] = -1, 1.0
    slots["next"][:heads] = slots["previous"][:heads] = range(heads)
    own = slots[heads : heads + 2 * len(units)]
    for field in ("node", "link", "weight"):
        own[field] = units[field].ravel()
    own["duty"] = np.repeat(units["duty"], 2)
    following, previous = slots["next"], slots["previous"]
    for i in np.argsort(units["rank"].ravel(), kind="stable"):
        if (node := own["node"][i]) < streams:
            previous[heads + i], following[heads + i] = previous[node], node
            following[previous[node]] = previous[node] = heads + i
            slots["count"][node] += 1
    slots["link"][following[:streams]] = SERIES
