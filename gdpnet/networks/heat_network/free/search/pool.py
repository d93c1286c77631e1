"""The cheapest part found for each set of streams, and the best network that those parts make together.

A part is a set of streams that exchange heat with each other and with utilities alone. Its cost does not
depend on the rest, so parts from different walks fit together wherever they share out the streams.
Under a cap on units, a set of streams has a cheapest part for each number of units, and the parts share
out the cap too.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from gdpnet.networks.heat_network.free.linear import make_whole, program, run
from gdpnet.networks.heat_network.free.plant import Site
from gdpnet.networks.heat_network.free.search.shortlist import Shortlist
from gdpnet.networks.heat_network.free.search.team import Team

Streams = tuple[int, ...]
_COLUMNS, _KEPT, _NODES = 1500, 30_000, 200


class Part(NamedTuple):
    streams: Streams
    units: int
    """How many count against the cap: none, if there is no cap."""


def cost_of(units: np.ndarray) -> float:
    return float(units["cost"].sum())


class Pool:
    def __init__(self, site: Site, shortlist: Shortlist | None = None) -> None:
        """`shortlist` hears of whole networks, also of those that are not the best."""
        self._site, self._shortlist, self._cap = site, shortlist, site.case.settings.max_units
        self._parts: dict[Part, tuple[float, np.ndarray]] = {}
        self.chosen: list[Part] = []
        """The parts of the best network."""
        self.news = 0
        """How many parts were added or bettered since the last recombination."""

    @property
    def cost(self) -> float:
        return self.cost_of(self.chosen) if self.chosen else math.inf

    def cost_of(self, parts: list[Part]) -> float:
        return sum(self._parts[part][0] for part in parts)

    def units(self, parts: list[Part]) -> np.ndarray:
        return np.concatenate([self._parts[part][1] for part in parts])

    def add(self, units: np.ndarray) -> None:
        """A sound network of some streams."""
        parts = []
        for number in np.unique(units["part"]):
            own = units[units["part"] == number]
            count = len(self._site.built(own)) if self._cap else 0
            parts.append(part := Part(tuple(self._site.streams_of(own).tolist()), count))
            if (cost := cost_of(own)) < self._parts.get(part, (math.inf,))[0]:
                self._parts[part], self.news = (cost, own), self.news + 1
        covered = {stream for part in parts for stream in part.streams}
        rest = [part for part in self.chosen if covered.isdisjoint(part.streams)]
        if self._shortlist and cost_of(units) + self.cost_of(rest) < self._shortlist.threshold:
            whole = np.concatenate([units, self.units(rest)]) if rest else units
            if self._fit([*parts, *rest]) and self._has_matches(whole):
                self._shortlist.add(whole)
        self._consider([*parts, *rest])

    def _fit(self, parts: list[Part]) -> bool:
        """They hold each stream once, and no more units than there may be."""
        streams = sorted(stream for part in parts for stream in part.streams)
        count = sum(part.units for part in parts)
        return streams == [*range(self._site.streams)] and count <= self._site.most_units

    def _has_matches(self, units: np.ndarray) -> bool:
        """A required match between streams of several legs may lie in any of their parts, or in none."""
        return not len(self._site.plant.required) or Team(self._site, units).is_sound

    def _consider(self, parts: list[Part]) -> None:
        if self._fit(parts) and self.cost_of(parts) < self.cost and self._has_matches(self.units(parts)):
            self.chosen = parts
            if self._shortlist:
                self._shortlist.add(self.units(parts))

    def recombine(self, seconds: float) -> None:
        """Set partitioning, among the parts whose reduced cost leaves room for a gain."""
        parts, self.news = list(self._parts), 0
        if not self.chosen:
            return
        costs, ones = np.array([self._parts[part][0] for part in parts]), np.ones(self._site.streams)
        costs, level = costs / (scale := np.abs(costs).max() / 100 or 1.0), self.cost
        members = [part.streams for part in parts]
        rows, starts = np.concatenate(members), np.cumsum([0, *map(len, members)])
        matrix = sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(len(ones), len(parts)))
        low = high = ones
        if self._cap:
            counts = sparse.csc_array([[float(part.units) for part in parts]])
            matrix = sparse.csc_array(sparse.vstack([matrix, counts]))
            low, high = np.append(ones, 0), np.append(ones, self._cap)
        relaxed = program(costs, matrix, low, high, np.full(len(parts), math.inf))
        if run(relaxed, seconds) != highspy.HighsModelStatus.kOptimal:
            return
        room, reduced = level / scale - relaxed.getObjectiveValue(), np.array(relaxed.getSolution().col_dual)
        reduced[[parts.index(part) for part in self.chosen]] = -1
        order = np.argsort(reduced, kind="stable")
        for i in order[_KEPT:]:
            del self._parts[parts[i]]
        if room > 1e-9:
            kept = order[:_COLUMNS][reduced[order[:_COLUMNS]] < room]
            solver = program(costs[kept], matrix[:, kept], low, high, np.ones(len(kept)))
            make_whole(solver, np.arange(len(kept)))
            solver.setOptionValue("mip_max_nodes", _NODES)
            solver.setOptionValue("mip_rel_gap", 1e-6)
            run(solver, seconds)
            levels = solver.getSolution().col_value
            self._consider([parts[i] for i, x in zip(kept, levels, strict=False) if x > 0.5])
