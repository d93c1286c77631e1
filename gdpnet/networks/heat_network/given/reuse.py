"""Which units of a drawn network are those of today's plant, and what is paid for each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, count
from typing import Any

import networkx as nx

from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.heat_network.existing.plant import Unit
from gdpnet.networks.heat_network.given.tables import Change

_Pair = tuple[int, str]
"""A drawn unit's number, and the name of an old unit that it may be."""
_Spots = dict[Any, tuple[int, int, int]]


class Reuse:
    """A unit is known by its name. One with another name, or none, is an old unit if it has that unit's
    match and place. Old units stay where their order along the streams allows, and the rest have moved.
    """

    def __init__(self, network: Any, claims: Sequence[Change]) -> None:
        self.network, self.plant = network, network.case.today
        self.old: dict[int, Unit] = {}
        for i, (unit, kind) in enumerate(zip(network.units, network.kinds, strict=True)):
            old = self.plant.units.get(unit.name)
            if old and old.kind == kind and (old.hot == unit.hot or old.cold == unit.cold):
                self.old[i] = old
        staying = dict(self._staying([*self._candidates(claims)]))
        self.staying = set(staying)
        self.old |= {i: self.plant.units[name] for i, name in staying.items()}

    def moving(self, old: Unit) -> float:
        """The price by the year."""
        case = self.network.case
        law = case.retrofit.moving(law_of(case.costs, old.kind))
        return max(law.annual(case.costs.annual_factor, case.in_own_unit("area"))(old.area), 0.0)

    def names(self) -> list[str]:
        """An old unit has its own, and no new unit takes one of those."""
        network, found = self.network, []
        taken = {*self.plant.rows, *(unit.name for unit in network.units)}
        for i, (unit, kind) in enumerate(zip(network.units, network.kinds, strict=True)):
            name = self.old[i].name if i in self.old else unit.name
            if i not in self.old and (not name or name in self.plant.rows):
                name = next(x for n in count(1) if (x := f"{kind} {n}") not in taken)
                taken.add(name)
            found.append(name)
        return found

    def _candidates(self, claims: Sequence[Change]) -> Iterator[_Pair]:
        """A result's own word that it moved or bought a unit holds while the unit has the same match."""
        named = {old.name for old in self.old.values()}
        spare = [old for old in self.plant.units.values() if old.name not in named]
        told = {(c.name, (c.place or "").partition(", ")[0]) for c in claims if c.leaves_no_unit_in_place}
        for i, unit in enumerate(self.network.units):
            if (unit.name, f"{unit.hot} to {unit.cold}") not in told:
                olds = [self.old[i]] if i in self.old else spare
                yield from ((i, old.name) for old in olds if (old.hot, old.cold) == (unit.hot, unit.cold))

    def _staying(self, pairs: list[_Pair]) -> Iterator[_Pair]:
        """Those that agree with each other and would be dearest to move, nearest to today's duty first."""
        clashes: nx.Graph[_Pair] = nx.empty_graph(pairs)
        clashes.add_edges_from((a, b) for a, b in combinations(pairs, 2) if a[0] == b[0] or a[1] == b[1])
        for name, leg in self.network.legs.items():
            now = _spots([branch.units for branch in branches] for branches in leg.positions)
            before = _spots(self.plant.courses[name])
            for a, b in combinations([pair for pair in pairs if pair[0] in now], 2):
                if _order(now[a[0]], now[b[0]]) != _order(before[a[1]], before[b[1]]):
                    clashes.add_edge(a, b)
        for group in nx.connected_components(clashes):
            agreeing: nx.Graph[_Pair] = nx.Graph()
            for i, name in sorted(group):
                old, duty = self.plant.units[name], self.network.units[i].duty
                alike = min(duty, old.duty) / max(duty, old.duty) if duty and old.duty else 0.0
                agreeing.add_node((i, name), weight=round(1e3 * (1 + alike + 100 * self.moving(old))))
            agreeing.add_edges_from(x for x in combinations(sorted(group), 2) if not clashes.has_edge(*x))
            yield from nx.max_weight_clique(agreeing)[0]


def _spots(positions: Iterable[Iterable[Iterable[Any]]]) -> _Spots:
    return {
        unit: (position, branch, order)
        for position, branches in enumerate(positions)
        for branch, units in enumerate(branches)
        for order, unit in enumerate(units)
    }


def _order(first: tuple[int, int, int], second: tuple[int, int, int]) -> int:
    """0 for two units side by side."""
    return 0 if first[0] == second[0] and first[1] != second[1] else 1 if first < second else -1
