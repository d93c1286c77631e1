"""A case as the arrays that the kernel reads."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.heat_network.case import HeatNetworkCase, Piece, Stream, Utility
from gdpnet.networks.heat_network.free.kernel.network import (
    BRANCH,
    LAW,
    NODE,
    NOWHERE,
    PIECE,
    RULES,
    SERIES,
    STREAM,
    UNIT,
    UNLIMITED,
    UTILITY,
    Plant,
)

KINDS = ("exchanger", "heater", "cooler")
_BREACH = 2.0
"""The excess of a unit or a branch too many."""


class Leg(NamedTuple):
    """A stream, or a stretch of one between two machines, or a utility."""

    name: str
    owner: Stream | Utility
    hot: bool
    pieces: list[Piece]
    open: bool = False
    """It may stop anywhere short of its last piece's end."""
    served: bool = True
    """It may have a heater or cooler."""

    @property
    def duty(self) -> float:
        return sum(piece.duty for piece in self.pieces)

    def temperature(self, passed: float) -> float:
        """After so much heat. The last piece goes on beyond its end."""
        for piece in self.pieces:
            if passed <= piece.duty or piece is self.pieces[-1]:
                break
            passed -= piece.duty
        return float(piece.inlet + (piece.outlet - piece.inlet) * passed / piece.duty)


def leg_of(case: HeatNetworkCase, stream: Stream) -> Leg:
    pieces = stream.pieces(case.settings.min_approach / 2)
    if stream.target_temperature:
        return Leg(stream.name, stream, stream.is_hot, pieces)
    end = case.temperature_range(stream)[not stream.is_hot]
    most = pieces[0]._replace(outlet=end, duty=stream.heat_capacity_flow * abs(end - pieces[0].inlet))
    return Leg(stream.name, stream, stream.is_hot, [most], open=True, served=False)


class Site:
    """Its nodes are the legs that have heat, the utilities, and a hot and a cold `NOWHERE`."""

    def __init__(self, case: HeatNetworkCase, legs: Sequence[Leg]) -> None:
        self.case, self.legs = case, [leg for leg in legs if leg.duty > 0]
        self.streams = len(self.legs)
        for u in case.utilities:
            piece = Piece(*u.temperatures, 1.0, u.film_coefficient, case.contribution(u))
            self.legs.append(Leg(u.name, u, u.type == "hot", [piece]))
        nodes, pieces = self._nodes()
        allowed, required = self._matches(nodes)
        settings, heads = case.settings, len(nodes) + len(nodes) % 2
        branches, units = (
            min(x or UNLIMITED, UNLIMITED) for x in (settings.branch_limit, settings.max_units)
        )
        figures = case.approach_floor, settings.required_duty, settings.min_branch_share, _BREACH
        counts = self.streams, heads, settings.splits and branches > 1, branches, units
        rules = np.array([(*figures, *counts)], RULES)
        self.plant = Plant(nodes, pieces, self._laws(), allowed, self._partners(allowed), required, rules)

    def among(self, streams: np.ndarray) -> Plant:
        """The plant in which these streams meet no others."""
        plant, absent = self.plant, np.setdiff1d(np.arange(self.streams), streams)
        allowed = plant.allowed.copy()
        allowed[absent] = allowed[:, absent] = 0
        required = plant.required[np.isin(plant.required[:, 1], streams)]
        return plant._replace(allowed=allowed, partners=self._partners(allowed), required=required)

    @property
    def most_units(self) -> int:
        return int(self.plant.rules[0]["units"])

    def with_most_units(self, count: int) -> Site:
        site, rules = copy(self), self.plant.rules.copy()
        rules["units"] = count
        site.plant = self.plant._replace(rules=rules)
        return site

    def without_match(self, hot: int, cold: int) -> Site:
        site, allowed = copy(self), self.plant.allowed.copy()
        allowed[hot, cold] = allowed[cold, hot] = 0
        site.plant = self.plant._replace(allowed=allowed, partners=self._partners(allowed))
        return site

    def built(self, units: np.ndarray) -> np.ndarray:
        """Without those that stand for heat that is not exchanged."""
        return units[units["node"].max(axis=1) < len(self.legs)]

    def slots(self, streams: np.ndarray) -> int:
        """Room for three units a stream, and for the shells that a limit on size calls for."""
        nodes = self.plant.nodes[streams]
        area = 2 * float(nodes["duty"] @ nodes["resistance"]) / 10
        units = 3 * len(nodes) + 6 + min(area / self.plant.laws["most"].min(), 40 * len(nodes))
        return int(self.plant.rules[0]["heads"]) + 2 * int(units)

    def kind(self, hot: int, cold: int) -> int:
        """Of a unit between two nodes, as a place in `KINDS`."""
        return 1 if hot >= self.streams else 2 if cold >= self.streams else 0

    def bought(self, unit: np.void) -> float:
        """Its area, which is no less than the smallest there is."""
        return float(max(unit["area"], self.plant.laws["least"][self.kind(*unit["node"])]))

    def streams_of(self, units: np.ndarray) -> np.ndarray:
        return np.unique(units["node"][units["node"] < self.streams])

    def routes(self, units: np.ndarray) -> dict[int, list[list[list[int]]]]:
        """For each stream its positions, their branches, and the units along those, by number."""
        found: dict[int, list[list[list[int]]]] = {}
        nodes, links = units["node"].ravel().tolist(), units["link"].ravel().tolist()
        for i in np.argsort(units["rank"].ravel(), kind="stable").tolist():
            if nodes[i] < self.streams:
                route = found.setdefault(nodes[i], [])
                if links[i] == SERIES or not route:
                    route.append([])
                if links[i] == BRANCH or not route[-1]:
                    route[-1].append([])
                route[-1][-1] += [i // 2] if nodes[i ^ 1] < len(self.legs) else []
        for node, route in found.items():
            found[node] = []
            for branches in (list(filter(None, position)) for position in route):
                found[node] += [branches] if branches[1:] else [[[i]] for branch in branches for i in branch]
        return found

    def _partners(self, allowed: np.ndarray) -> np.ndarray:
        partners = np.zeros((self.streams, len(allowed) + 1), "i4")
        for row, marks in zip(partners, allowed, strict=False):
            row[0] = np.count_nonzero(marks)
            row[1 : 1 + row[0]] = np.flatnonzero(marks)
        return partners

    def utilities_alone(self) -> np.ndarray:
        """Each stream on the utility that lies farthest from it."""
        units, nodes = np.zeros(self.streams, UNIT), self.plant.nodes
        units["duty"], units["weight"] = nodes["duty"][: self.streams], 1.0
        for node, leg in enumerate(self.legs[: self.streams]):
            *served, nowhere = self.streams + np.flatnonzero(self.plant.allowed[node, self.streams :])
            far = (min if leg.hot else max)(served, key=lambda u: nodes["inlet"][u], default=nowhere)
            units["node"][node] = (node, far) if leg.hot else (far, node)
        return units

    def _nodes(self) -> tuple[np.ndarray, np.ndarray]:
        nodes: list[tuple[float, ...]] = []
        pieces: list[tuple[float, ...]] = []
        for number, leg in enumerate(self.legs):
            own = [
                (start, p.inlet, (p.outlet - p.inlet) / p.duty, 1 / p.film_coefficient, p.contribution)
                for start, p in zip(
                    accumulate((p.duty for p in leg.pieces), initial=0), leg.pieces, strict=False
                )
            ]
            curved = isinstance(leg.owner, Stream) and not leg.owner.is_straight
            figures = (*own[0][1:3], leg.duty, *own[0][3:], getattr(leg.owner, "price", 0.0))
            role = STREAM if number < self.streams else UTILITY
            nodes.append((*figures, role, leg.hot, leg.open, curved, len(pieces), len(pieces) + len(own) - 1))
            pieces += own
        dearest = 2 * max((abs(u.price) for u in self.case.utilities), default=0.0)
        nodes += [(0, 0, 1, 0, 0, dearest, NOWHERE, hot, 0, 0, 0, 0) for hot in (True, False)]
        return np.array(nodes, NODE), np.array(pieces, PIECE)

    def _laws(self) -> np.ndarray:
        costs = self.case.costs
        laws = (
            law_of(costs, kind).annual(costs.annual_factor, self.case.in_own_unit("area")) for kind in KINDS
        )
        rows = [
            (x.fixed, x.linear, x.coefficient, x.exponent, x.min_size, max(x.max_size, 1e-9)) for x in laws
        ]
        return np.array(rows, LAW)

    def _matches(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        case, allowed = self.case, np.zeros((len(nodes), len(nodes)), "i2")
        wanted = list(dict.fromkeys(map(frozenset, case.settings.required_matches)))
        wanted = wanted if case.settings.required_duty > 0 else []
        required: set[tuple[int, int]] = set()
        reach = np.array([_reach(leg) for leg in self.legs] + [0, 0])
        hot, real = nodes["hot"] > 0, nodes["role"] != NOWHERE
        is_restricted = bool(wanted or case.settings.forbidden_matches or case.settings.zones == "apart")
        for i, leg in enumerate(self.legs[: self.streams]):
            fits = (hot != leg.hot) & (~real | ((reach[i] - reach) * (1 if leg.hot else -1) > -1e-9))
            fits[self.streams : len(self.legs)] &= leg.served
            allowed[i, i:] = allowed[i:, i] = fits[i:]
            is_plain = not (is_restricted or vars(leg.owner).get("supply_pressure"))
            for j in () if is_plain else i + np.flatnonzero((fits & real)[i:]):
                names = frozenset((leg.owner.name, self.legs[j].owner.name))
                mark = 2 + wanted.index(names) if names in wanted else 1
                allowed[i, j] = allowed[j, i] = mark * case.may_meet(leg.owner, self.legs[j].owner)
                required |= {(mark - 2, i)} if allowed[i, j] > 1 else set()
        self.impossible = [pair for k, pair in enumerate(wanted) if all(k != row[0] for row in required)]
        return allowed, np.array(sorted(required), "i4").reshape(-1, 2)


def _reach(leg: Leg) -> float:
    """The hottest shifted temperature of a hot leg, or the coldest of a cold one."""
    if leg.hot:
        return max(piece.inlet - piece.contribution for piece in leg.pieces)
    return min(piece.inlet + piece.contribution for piece in leg.pieces)
