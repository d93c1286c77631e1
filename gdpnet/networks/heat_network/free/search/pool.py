"""The cheapest part found for each set of streams, and the best network that those parts make together.

A part is a set of streams that exchange heat with each other and with utilities alone. Its cost does not
depend on the rest, so parts from different walks fit together wherever they share out the streams.
"""

from __future__ import annotations

import math

import highspy
import numpy as np
from scipy import sparse

from gdpnet.networks.heat_network.free.linear import make_whole, program, run
from gdpnet.networks.heat_network.free.plant import Site
from gdpnet.networks.heat_network.free.search.team import Team

Streams = tuple[int, ...]
_COLUMNS, _KEPT, _NODES = 1500, 30_000, 200


def cost_of(units: np.ndarray) -> float:
    return float(units["cost"].sum())


class Pool:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._parts: dict[Streams, tuple[float, np.ndarray]] = {}
        self.chosen: list[Streams] = []
        """The parts of the best network."""
        self.news = 0
        """How many parts were added or bettered since the last recombination."""

    @property
    def cost(self) -> float:
        return self.cost_of(self.chosen) if self.chosen else math.inf

    def cost_of(self, parts: list[Streams]) -> float:
        return sum(self._parts[streams][0] for streams in parts)

    def units(self, parts: list[Streams]) -> np.ndarray:
        return np.concatenate([self._parts[streams][1] for streams in parts])

    def add(self, units: np.ndarray) -> None:
        """A sound network of some streams."""
        parts = []
        for number in np.unique(units["part"]):
            own = units[units["part"] == number]
            parts.append(streams := tuple(self._site.streams_of(own).tolist()))
            if (cost := cost_of(own)) < self._parts.get(streams, (math.inf,))[0]:
                self._parts[streams], self.news = (cost, own), self.news + 1
        covered = {stream for part in parts for stream in part}
        self._consider([*parts, *(part for part in self.chosen if covered.isdisjoint(part))])

    def _consider(self, parts: list[Streams]) -> None:
        """A required match between streams of several legs may lie in any of their parts, or in none."""
        site = self._site
        is_whole = sorted(stream for part in parts for stream in part) == [*range(site.streams)]
        if (
            is_whole
            and self.cost_of(parts) < self.cost
            and (not len(site.plant.required) or Team(site, self.units(parts)).is_sound)
        ):
            self.chosen = parts

    def recombine(self, seconds: float) -> None:
        """Set partitioning, among the parts whose reduced cost leaves room for a gain."""
        parts, self.news = list(self._parts), 0
        if not self.chosen:
            return
        costs, ones = np.array([self._parts[part][0] for part in parts]), np.ones(self._site.streams)
        costs, level = costs / (scale := np.abs(costs).max() / 100 or 1.0), self.cost
        rows, starts = np.concatenate(parts), np.cumsum([0, *map(len, parts)])
        matrix = sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(len(ones), len(parts)))
        relaxed = program(costs, matrix, ones, ones, np.full(len(parts), math.inf))
        if run(relaxed, seconds) != highspy.HighsModelStatus.kOptimal:
            return
        room, reduced = level / scale - relaxed.getObjectiveValue(), np.array(relaxed.getSolution().col_dual)
        reduced[[parts.index(part) for part in self.chosen]] = -1
        order = np.argsort(reduced, kind="stable")
        for i in order[_KEPT:]:
            del self._parts[parts[i]]
        if room > 1e-9:
            kept = order[:_COLUMNS][reduced[order[:_COLUMNS]] < room]
            solver = program(costs[kept], matrix[:, kept], ones, ones, np.ones(len(kept)))
            make_whole(solver, np.arange(len(kept)))
            solver.setOptionValue("mip_max_nodes", _NODES)
            solver.setOptionValue("mip_rel_gap", 1e-6)
            run(solver, seconds)
            levels = solver.getSolution().col_value
            self._consider([parts[i] for i, x in zip(kept, levels, strict=False) if x > 0.5])
