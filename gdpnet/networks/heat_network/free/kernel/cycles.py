"""Paths along which duty is pushed, so that every stream keeps its heat balance.

Streams are the nodes of a graph, all utilities are one node, and units are its edges. Along a path, units
gain and lose in turn.
"""

from __future__ import annotations

import math

from gdpnet.networks.heat_network.free.kernel import inline, inner
from gdpnet.networks.heat_network.free.kernel.network import (
    SERIES,
    Net,
    Plant,
    add_duty,
    any_unit,
    attach,
    below,
    edit,
    nth,
    uniform,
)

_FAILED, _UTILITIES = -1, -2
_NEW_UTILITY, _AT_DEAD_END = 0.03, 0.3
"""The chances that a stream which needs more duty gets it from a new heater or cooler."""


@inner
def _descend(plant: Plant, net: Net, node: int, sign: int, held: tuple[int, int]) -> int:
    """Extend the path, depth first in random order, to a goal or a utility. Returns which it reached.

    `sign` is the change that the node needs. An entry below zero asks for a new utility on node `~entry`.
    """
    slots, notes, books = net.slots, net.notes, net.books
    base = depth = books.length
    arrived = True
    while True:
        step = notes[depth]
        if arrived:
            notes[node].seen, step.sign, step.left = books.mark, sign, slots[node].count
            step.path = nth(net, node, below(net, step.left))
        dead = step.left == 0
        if step.sign > 0 and (arrived or dead) and uniform(net) < (_AT_DEAD_END if dead else _NEW_UTILITY):
            step.path, books.length = ~node, depth + 1
            return _UTILITIES
        arrived = False
        if dead:
            if depth == base:
                return _FAILED
            depth -= 1
            node = slots[notes[depth].path].node
            continue
        index = slots[step.path].next
        step.path, step.left = slots[index].next if index == node else index, step.left - 1
        other, unit = slots[step.path ^ 1].node, step.path & ~1
        if unit == held[0] or unit == held[1]:
            continue
        if other >= plant.rules[0].streams or notes[other].goal == books.mark:
            books.length = depth + 1
            return _UTILITIES if other >= plant.rules[0].streams else other
        if notes[other].seen != books.mark:
            node, sign, depth, arrived = other, -step.sign, depth + 1, True


@inner
def find_path(plant: Plant, net: Net, first: int, second: int, sign: int, held: tuple[int, int]) -> float:
    """A path on which `first` changes by `sign`, and `second` by what then balances it. The units `held`
    take no part. Returns the most that can be pushed, or 0.
    """
    slots, notes, books, streams = net.slots, net.notes, net.books, plant.rules[0].streams
    books.mark, books.length, reached = books.mark + 1, 0, _UTILITIES
    if first < streams:
        notes[second].goal = books.mark
        reached = _descend(plant, net, first, sign, held)
    if reached == _UTILITIES and second < streams:
        books.mark, length = books.mark + 1, books.length
        for depth in range(length):
            index = notes[depth].path
            note = notes[~index if index < 0 else slots[index].node]
            note.goal, note.depth = books.mark, depth
        alike = plant.nodes[first].hot == plant.nodes[second].hot
        reached = _descend(plant, net, second, -sign if alike else sign, held)
        for depth in range(notes[reached].depth if reached >= 0 else length, length):
            notes[depth].sign = 0
    if reached == _FAILED:
        return 0.0
    most = math.inf
    for depth in range(books.length):
        if notes[depth].sign < 0:
            most = min(most, slots[notes[depth].path].duty)
    return most


@inline
def _any_utility(plant: Plant, net: Net, node: int) -> int:
    """They stand last among its partners. `NOWHERE` is the very last, and serves only where no other can."""
    partners, count = plant.partners[node], 1
    while count < partners[0] and partners[partners[0] - count] >= plant.rules[0].streams:
        count += 1
    return partners[partners[0] - (1 + below(net, count - 1) if count > 1 else 0)]


@inner
def push(plant: Plant, net: Net, amount: float) -> bool:
    """Along the path last found."""
    for depth in range(net.books.length):
        index, sign = net.notes[depth].path, net.notes[depth].sign
        if index < 0 and sign:
            node, index = ~index, any_unit(plant, net, False)
            if index < 0:
                return False
            index, head = index + 1 - plant.nodes[node].hot, net.slots[node]
            after = head.previous if uniform(net) < 0.8 else nth(net, node, below(net, head.count + 1))
            while net.slots[after].next != node and net.slots[net.slots[after].next].link != SERIES:
                after = net.slots[after].next
            attach(plant, net, index, node, after, SERIES)
            attach(plant, net, index ^ 1, _any_utility(plant, net, node), 0, SERIES)
            edit(net, index).duty = edit(net, index ^ 1).duty = 0.0
        if sign:
            add_duty(plant, net, index, sign * amount)
    return True


@inner
def rebalance(
    plant: Plant, net: Net, loaded: int, relieved: int, amount: float, held: tuple[int, int]
) -> bool:
    """Undo an `amount` that one node has gained, and that another of its kind has lost."""
    for _ in range(3):
        if amount <= 0:
            break
        most = find_path(plant, net, loaded, relieved, -1, held)
        most = amount if most > amount * (1 - 1e-12) else most
        if most <= 0 or not push(plant, net, most):
            return False
        amount -= most
    return amount <= 0
