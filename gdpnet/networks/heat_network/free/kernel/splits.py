"""The limits on a stream's splits: how many branches one has, and the least share of a branch."""

from __future__ import annotations

from gdpnet.networks.heat_network.free.kernel import inline, inner
from gdpnet.networks.heat_network.free.kernel.network import ALONG, NOWHERE, SERIES, Net, Plant, edit

_ROUNDING = 1e-8


@inline
def passed(plant: Plant, net: Net, index: int) -> float:
    """The heat that a slot really exchanges."""
    return 0.0 if plant.nodes[net.slots[index ^ 1].node].role == NOWHERE else net.slots[index].duty


@inline
def branch(plant: Plant, net: Net, node: int, index: int) -> tuple[float, int]:
    """The duty of the branch that starts at a slot, and the slot after it."""
    duty, index = passed(plant, net, index), net.slots[index].next
    while index != node and net.slots[index].link == ALONG:
        duty, index = duty + passed(plant, net, index), net.slots[index].next
    return duty, index


@inner
def hold_splits(plant: Plant, net: Net, node: int, mend: bool) -> float:
    """By how many branches a stream breaks the limits. With `mend`, the shares of a split are first
    drawn towards equal ones, just until the smallest is large enough.
    """
    slots, rules, broken = net.slots, plant.rules[0], 0.0
    stop = slots[node].next
    while stop != node:
        index, count, total, weighed, smallest = stop, 0, 0.0, 0.0, 0.0
        while stop == index or (stop != node and slots[stop].link != SERIES):
            duty, after = branch(plant, net, node, stop)
            if duty > 0:
                flow = slots[stop].weight * duty
                smallest = min(smallest, flow) if count else flow
                count, total, weighed = count + 1, total + duty, weighed + flow
            stop = after
        if count > rules.branches:
            broken += count - rules.branches
        elif count > 1 and smallest / weighed < rules.least_share - _ROUNDING:
            lack = rules.least_share - smallest / weighed
            pull = lack / (1 / count - smallest / weighed)
            broken += 0.0 if mend else lack / rules.least_share
            while mend and index != stop:
                duty, after = branch(plant, net, node, index)
                if duty > 0:
                    share = (1 - pull) * slots[index].weight * duty / weighed + pull / count
                    edit(net, index).weight = share * total / duty
                index = after
    return broken
