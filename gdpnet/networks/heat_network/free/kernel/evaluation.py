"""The temperatures, areas and costs of what a move has touched.

Whatever breaks a rule counts as `excess`, in K or something like it, so that a walk may cross it.
"""

from __future__ import annotations

import math
from typing import Any

from gdpnet.networks.heat_network.free.kernel import inline, inner
from gdpnet.networks.heat_network.free.kernel.network import (
    ALONG,
    NOWHERE,
    SERIES,
    UNLIMITED,
    UTILITY,
    Net,
    Plant,
    edit,
    soil,
)
from gdpnet.networks.heat_network.free.kernel.splits import branch, hold_splits, passed

_ROUNDING = 1e-8
_WHOLE = 30.0
"""The excess of missing a duty or a size by all of it."""


@inline
def _place(net: Net, index: int, start: float, end: float) -> None:
    slot = net.slots[index]
    if abs(slot.start - start) + abs(slot.end - end) > 1e-13 * end:
        edit(net, index)
        slot.start, slot.end = start, end
        soil(net, index)


@inline
def _follow(plant: Plant, net: Net, node: int) -> None:
    """Walk a stream through its splits and mixers."""
    slots, at, index = net.slots, 0.0, net.slots[node].next
    while index != node:
        weight = slots[index].weight
        total, stop = passed(plant, net, index), slots[index].next
        if stop == node or slots[stop].link == SERIES:
            _place(net, index, at, at + total)
            at, index = at + total, stop
            continue
        weighed = weight * total
        while stop != node and slots[stop].link != SERIES:
            weight, duty = (
                weight if slots[stop].link == ALONG else slots[stop].weight,
                passed(plant, net, stop),
            )
            total, weighed, stop = total + duty, weighed + weight * duty, slots[stop].next
        while index != stop:
            own, last = branch(plant, net, node, index)
            stretch, start = weighed / (slots[index].weight * own) if own > 0 else 0.0, at
            while index != last:
                end = start + stretch * passed(plant, net, index)
                _place(net, index, start, end)
                start, index = end, slots[index].next
        at += total


@inline
def _log_mean(a: float, b: float) -> float:
    return (a - b) / math.log(a / b) if abs(a - b) > 1e-6 * a else (a + b) / 2


@inline
def _short(gap: float, needed: float) -> float:
    return needed - gap if gap < needed - _ROUNDING else 0.0


@inner
def _by_zones(plant: Plant, hot: Any, cold: Any) -> tuple[float, float]:
    """The area and excess of a unit on a curved stream, zone by zone from its hot end."""
    pieces, giver, taker = plant.pieces, plant.nodes[hot.node], plant.nodes[cold.node]
    fall, rise, i, j = hot.end - hot.start, cold.end - cold.start, giver.first, taker.last
    area = worst = done = 0.0
    while done < 1:
        hot_end = (pieces[i + 1].start - hot.start) / fall if i < giver.last else 1.0
        cold_end = (cold.end - pieces[j].start) / rise if j > taker.first else 1.0
        end, a, b = min(hot_end, cold_end, 1.0), pieces[i], pieces[j]
        if end > done + 1e-9:
            base = a.inlet + a.slope * (hot.start - a.start) - b.inlet - b.slope * (cold.end - b.start)
            rate, needed = (
                a.slope * fall + b.slope * rise,
                max(a.contribution + b.contribution, plant.rules[0].floor),
            )
            first, second = base + rate * done, base + rate * end
            worst = max(worst, _short(min(first, second), needed))
            mean = _log_mean(max(first, needed), max(second, needed))
            area += hot.duty * (end - done) * (a.resistance + b.resistance) / mean
        done = max(done, end)
        i, j = (i + 1, j) if hot_end <= cold_end else (i, j - 1)
    for slot, node in ((hot, giver), (cold, taker)):
        if node.curved:  # nothing is known of it beyond its target
            worst += _short(_WHOLE, _WHOLE * slot.end / node.duty)
    return area, worst


@inline
def _law(plant: Plant, giver: Any, taker: Any) -> Any:
    return plant.laws[1 if giver.role == UTILITY else 2 if taker.role == UTILITY else 0]


@inline
def _begin_unit(plant: Plant, net: Net, index: int) -> None:
    """Its excess and running cost. The two differences of temperature go in its note, for `_finish_unit`."""
    hot, cold, note = edit(net, index), net.slots[index + 1], net.notes[index]
    hot.cost = hot.excess = note.first = 0.0
    hot.count = 0
    if hot.node < 0:
        return
    giver, taker = plant.nodes[hot.node], plant.nodes[cold.node]
    hot.cost = (giver.price + taker.price) * hot.duty
    hot.count = giver.role != NOWHERE and taker.role != NOWHERE
    if not hot.count:
        stream = taker if giver.role == NOWHERE else giver
        hot.cost *= 1 - stream.open
        hot.excess = 0.0 if stream.open else 0.01 + _WHOLE * hot.duty / stream.duty
    elif giver.curved or taker.curved:
        note.first, hot.excess = _by_zones(plant, hot, cold)
    else:
        needed, base = (
            max(giver.contribution + taker.contribution, plant.rules[0].floor),
            giver.inlet - taker.inlet,
        )
        first = base + giver.slope * hot.start - taker.slope * cold.end
        second = base + giver.slope * hot.end - taker.slope * cold.start
        hot.excess = _short(first, needed) + _short(second, needed)
        note.first, note.second = max(first, needed), max(second, needed)


@inline
def _finish_unit(plant: Plant, net: Net, index: int) -> tuple[float, float]:
    """What its area adds to its cost and its excess."""
    hot, note = net.slots[index], net.notes[index]
    giver, taker = plant.nodes[hot.node], plant.nodes[net.slots[index + 1].node]
    law, area = _law(plant, giver, taker), note.first
    if not (giver.curved or taker.curved):
        area = hot.duty * (giver.resistance + taker.resistance) / _log_mean(note.first, note.second)
    size, shells = min(max(area, law.least), law.most), max(area / law.most, 1.0)
    power = size if law.exponent == 1 else math.exp(law.exponent * math.log(size))
    cost, excess = (
        shells * max(law.fixed + law.linear * size + law.coefficient * power, 0.0),
        _WHOLE * (shells - 1),
    )
    hot.cost, hot.excess, hot.area = hot.cost + cost, hot.excess + excess, area
    return cost, excess


@inner
def _unmet(plant: Plant, net: Net) -> float:
    """The excess of the required matches."""
    rows, wanted = plant.required, plant.rules[0].required_duty
    excess = found = 0.0
    for row in range(len(rows)):
        match, node = rows[row, 0], rows[row, 1]
        index = net.slots[node].next
        while index != node:
            found += net.slots[index].duty * (plant.allowed[node, net.slots[index ^ 1].node] == 2 + match)
            index = net.slots[index].next
        if row + 1 == len(rows) or rows[row + 1, 0] != match:
            excess, found = excess + _WHOLE * max(1 - found / wanted, 0.0), 0.0
    return excess


@inner
def accept(plant: Plant, net: Net, penalty: float, allowance: float) -> bool:
    """Book the move if cost and penalty rise by no more than `allowance`. Give up as soon as they must.

    An infinite allowance asks for the network as it stands, so no share of a branch is then mended.
    """
    books, notes, rules = net.books, net.notes, plant.rules[0]
    cost, excess, built = 0.0, 0.0, books.built
    for i in range(books.streams):
        if rules.branches < UNLIMITED:
            head = edit(net, notes[i].stream)
            broken = rules.breach * hold_splits(plant, net, notes[i].stream, allowance < math.inf)
            excess, head.excess = excess + broken - head.excess, broken
        _follow(plant, net, notes[i].stream)
    unmet = _unmet(plant, net) if len(plant.required) else 0.0
    excess += unmet - books.unmet
    for i in range(books.units):
        hot = net.slots[notes[i].unit]
        cost, excess, built = cost - hot.cost, excess - hot.excess, built - hot.count
        _begin_unit(plant, net, notes[i].unit)
        cost, excess, built = cost + hot.cost, excess + hot.excess, built + hot.count
    excess += rules.breach * (max(built - rules.units, 0) - max(books.built - rules.units, 0))
    for i in range(books.units):
        if cost + penalty * excess > allowance:
            return False
        if notes[notes[i].unit].first > 0:
            more, over = _finish_unit(plant, net, notes[i].unit)
            cost, excess = cost + more, excess + over
    if not cost + penalty * excess <= allowance:
        return False
    books.cost, books.excess, books.unmet = books.cost + cost, books.excess + excess, unmet
    books.built = built
    return True
