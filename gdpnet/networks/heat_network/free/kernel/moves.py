"""The changes that a walker tries. Each keeps every heat balance, or returns False to be undone."""

from __future__ import annotations

import math

from gdpnet.networks.heat_network.free.kernel import inline, inner
from gdpnet.networks.heat_network.free.kernel.cycles import find_path, push, rebalance
from gdpnet.networks.heat_network.free.kernel.network import (
    ALONG,
    BRANCH,
    SERIES,
    Net,
    Plant,
    add_duty,
    any_unit,
    attach,
    below,
    detach,
    edit,
    nth,
    soil,
    touch,
    uniform,
)

_NONE = (-1, -1)


@inline
def _any_link(plant: Plant, net: Net) -> int:
    luck = uniform(net)
    return SERIES if luck < 0.55 or not plant.rules[0].splits else BRANCH if luck < 0.85 else ALONG


@inner
def _settle(plant: Plant, net: Net, index: int, node: int) -> None:
    """Put a slot anywhere on a node, linked to the slot before it or to the one after."""
    if node >= plant.rules[0].streams:
        attach(plant, net, index, node, 0, SERIES)
        return
    after, link = nth(net, node, below(net, net.slots[node].count + 1)), _any_link(plant, net)
    following = net.slots[after].next
    if following != node and (after == node or uniform(net) < 0.5):
        link, edit(net, following).link = net.slots[following].link, link
    attach(plant, net, index, node, after, SERIES if after == node else link)
    if net.slots[index].link != ALONG and net.slots[net.slots[index].next].link == ALONG:
        net.slots[index].weight = net.slots[following].weight


@inline
def _any_partner(plant: Plant, net: Net, node: int) -> int:
    return plant.partners[node, 1 + below(net, plant.partners[node, 0])]


@inline
def _shift(plant: Plant, net: Net, unit: int, decades: float, whole: bool) -> bool:
    """Push duty round a cycle. The `whole` of what is possible removes a unit."""
    sign, slot = 1 if uniform(net) < 0.5 else -1, net.slots[unit]
    most = find_path(plant, net, slot.node, net.slots[unit ^ 1].node, -sign, (unit & ~1, -1))
    if most <= 0:
        return False
    amount = most if whole and sign > 0 else min(most, slot.duty)
    if not whole:
        amount *= math.exp(-2.3 * decades * uniform(net))
    if not push(plant, net, amount):
        return False
    add_duty(plant, net, unit, sign * amount)
    return True


@inline
def _resplit(plant: Plant, net: Net, index: int, decades: float) -> bool:
    slots = net.slots
    if slots[index].node >= plant.rules[0].streams:
        return False
    while slots[index].link == ALONG:
        index = slots[index].previous
    following = slots[index].next
    while slots[following].link == ALONG:
        following = slots[following].next
    if slots[index].link != BRANCH and slots[following].link != BRANCH:
        return False
    step = (uniform(net) - 0.5) * 2 * math.exp(-2.3 * decades * uniform(net))
    edit(net, index).weight = min(max(slots[index].weight * math.exp(step), 0.01), 100.0)
    touch(plant, net, slots[index].node)
    return True


@inline
def _relink(plant: Plant, net: Net, index: int) -> bool:
    slot = net.slots[index]
    if not plant.rules[0].splits or slot.node >= plant.rules[0].streams or slot.previous == slot.node:
        return False
    edit(net, index).link, slot.weight = (slot.link + 1 + below(net, 2)) % 3, 1.0
    touch(plant, net, slot.node)
    return True


@inline
def _relocate(plant: Plant, net: Net, index: int) -> bool:
    """Move one side of a unit along its stream, and now and then the other side too."""
    for side in (index, index ^ 1):
        node = net.slots[side].node
        if node < plant.rules[0].streams and net.slots[node].count > 1:
            detach(plant, net, side)
            _settle(plant, net, side, node)
            if uniform(net) < 0.8:
                break
    return net.books.units > 0


@inline
def _insert(plant: Plant, net: Net, beside: int) -> bool:
    """A new unit, on the stream of another."""
    node = net.slots[beside].node
    node = node if node < plant.rules[0].streams else net.slots[beside ^ 1].node
    other, index = _any_partner(plant, net, node), any_unit(plant, net, False)
    most = find_path(plant, net, node, other, -1, _NONE)
    if most <= 0 or index < 0:
        return False
    amount, index = most if uniform(net) < 0.6 else most * uniform(net), index + 1 - plant.nodes[node].hot
    edit(net, index).duty = edit(net, index ^ 1).duty = amount
    _settle(plant, net, index, node)
    _settle(plant, net, index ^ 1, other)
    return push(plant, net, amount)


@inline
def _change_partner(plant: Plant, net: Net, index: int) -> bool:
    """This side of a unit goes to another node."""
    old, stays = net.slots[index].node, net.slots[index ^ 1].node
    if stays >= plant.rules[0].streams:
        return False
    new = _any_partner(plant, net, stays)
    if new == old:
        return False
    detach(plant, net, index)
    _settle(plant, net, index, new)
    touch(plant, net, stays)
    return rebalance(plant, net, new, old, net.slots[index].duty, (index & ~1, -1))


@inline
def _trade(plant: Plant, net: Net, one: int) -> bool:
    """Two units trade their places on one side, and so their partners."""
    slots, two, streams = net.slots, any_unit(plant, net, True) + (one & 1), plant.rules[0].streams
    if two <= 0 or two == one:
        return False
    a, b = slots[one].node, slots[two].node
    if not (plant.allowed[a, slots[two ^ 1].node] and plant.allowed[b, slots[one ^ 1].node]):
        return False
    if min(a, b) >= streams or slots[one].next == two or slots[two].next == one:
        return False
    first, second = edit(net, one), edit(net, two)
    first.node, second.node = b, a
    first.next, second.next = second.next, first.next
    first.previous, second.previous = second.previous, first.previous
    first.link, second.link = second.link, first.link
    first.weight, second.weight = second.weight, first.weight
    for index in (one, two):
        slot = slots[index]
        slot.start, slot.end = 0.0, 1.0
        if slot.node < streams:
            edit(net, slot.next).previous = edit(net, slot.previous).next = index
        else:
            slot.next = slot.previous = 0
        soil(net, index)
        touch(plant, net, slot.node)
        touch(plant, net, slots[index ^ 1].node)
    gain, held = first.duty - second.duty, (one & ~1, two & ~1)
    if a == b:
        return True
    if uniform(net) < 0.5:
        return rebalance(plant, net, b if gain > 0 else a, a if gain > 0 else b, abs(gain), held)
    c, d = slots[one ^ 1].node, slots[two ^ 1].node
    first.duty, second.duty = second.duty, first.duty
    edit(net, one ^ 1).duty, edit(net, two ^ 1).duty = first.duty, second.duty
    return c == d or rebalance(plant, net, d if gain > 0 else c, c if gain > 0 else d, abs(gain), held)


@inline
def _halve(plant: Plant, net: Net, index: int) -> bool:
    """Cut a unit in two along its length. One end may then go elsewhere."""
    twin, slots = any_unit(plant, net, False), net.slots
    if twin < 0:
        return False
    twin, amount = twin + (index & 1), slots[index].duty * (0.05 + 0.9 * uniform(net))
    edit(net, twin).duty = edit(net, twin ^ 1).duty = amount
    add_duty(plant, net, index, -amount)
    along = ALONG if plant.rules[0].splits else SERIES
    own, other = slots[index], slots[index ^ 1]
    attach(plant, net, twin, own.node, index, along)
    if other.node >= plant.rules[0].streams or uniform(net) < 0.7:
        _settle(plant, net, twin ^ 1, other.node)
    else:
        attach(plant, net, twin ^ 1, other.node, other.previous, other.link)
        slots[twin ^ 1].weight, other.link = other.weight, along
    return True


@inner
def propose(plant: Plant, net: Net, decades: float, odds: tuple[float, ...]) -> bool:
    """`odds` rise to 1: shift, resplit, remove, relink, relocate, insert, change partner, trade, halve.
    A shift or resplit is as small as `decades` powers of ten below its largest.
    """
    luck, index = uniform(net), any_unit(plant, net, True)
    if index < 0:
        return False
    index += below(net, 2)
    if luck < odds[0] or odds[1] <= luck < odds[2]:
        return _shift(plant, net, index, decades, luck >= odds[0])
    if luck < odds[1]:
        return _resplit(plant, net, index, decades)
    if luck < odds[3]:
        return _relink(plant, net, index)
    if luck < odds[4]:
        return _relocate(plant, net, index)
    if luck < odds[5]:
        return _insert(plant, net, index)
    if luck < odds[6]:
        return _change_partner(plant, net, index)
    return _trade(plant, net, index) if luck < odds[7] else _halve(plant, net, index)
