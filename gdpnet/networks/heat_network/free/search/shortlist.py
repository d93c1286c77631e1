"""The cheapest networks met that differ in their matches."""

from __future__ import annotations

import math

import numpy as np

from gdpnet.networks.heat_network.free.plant import Site

Matches = tuple[tuple[int, int], ...]
"""The hot and the cold node of each unit, in order."""
_IDLE = 1e-4
"""A unit with less than this share of its smaller stream's duty makes no new structure."""


def matches_of(site: Site, units: np.ndarray) -> Matches:
    units = site.built(units)
    duties = np.where(units["node"] < site.streams, site.plant.nodes["duty"][units["node"]], math.inf)
    working = units["node"][units["duty"] > _IDLE * duties.min(axis=1)]
    return tuple(sorted((hot, cold) for hot, cold in working.tolist()))


class Shortlist:
    def __init__(self, site: Site, length: int) -> None:
        self._site, self._length = site, length
        self._entries: dict[Matches, tuple[float, np.ndarray]] = {}

    @property
    def networks(self) -> list[np.ndarray]:
        """Cheapest first."""
        return [units for _, units in sorted(self._entries.values(), key=lambda entry: entry[0])]

    @property
    def threshold(self) -> float:
        """What a network must cost less than."""
        is_full = len(self._entries) >= self._length
        return max(cost for cost, _ in self._entries.values()) if is_full else math.inf

    def add(self, units: np.ndarray) -> None:
        """A sound network of all streams."""
        entries, key, cost = self._entries, matches_of(self._site, units), float(units["cost"].sum())
        if cost < entries.get(key, (math.inf,))[0]:
            entries[key] = cost, units
        if len(entries) > self._length:
            del entries[max(entries, key=lambda key: entries[key][0])]
