"""A team of walkers on one ladder of temperatures: the kernel's arrays, seen from Python."""

from __future__ import annotations

import math

import numpy as np

from gdpnet.networks.heat_network.free.kernel.network import BOOKS, NOTE, SLOT, UNIT, read_out, write_in
from gdpnet.networks.heat_network.free.kernel.tempering import RUNG, SOUND, temper
from gdpnet.networks.heat_network.free.plant import Site

ROAM = (0.3, 0.42, 0.47, 0.52, 0.62, 0.77, 0.88, 0.98)
"""The odds of the moves, as `propose` takes them."""
SIZE = (0.65, 0.98, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0)
"""Those that keep the structure."""


class Team:
    def __init__(self, site: Site, walkers: int, seed: np.random.Generator) -> None:
        self.site, size = site, site.slots
        self.slots, self.books = np.zeros((walkers + 1, size), SLOT), np.zeros(walkers + 1, BOOKS)
        self._journal, self._notes = np.zeros(size, SLOT), np.zeros((walkers, size), NOTE)
        self.books["random"] = seed.integers(2**63, size=walkers + 1)
        self.ladder = np.zeros(walkers, RUNG)
        self.ladder["walker"], self.ladder["decades"], self.ladder["temperature"] = range(walkers), 2.5, 1.0
        self.forget()

    def forget(self) -> None:
        self.books["cost"][-1] = math.inf

    @property
    def best_cost(self) -> float:
        return float(self.books["cost"][-1])

    @property
    def sound(self) -> np.ndarray:
        """By rung, from the coldest: whether its walker breaks no rule."""
        return self.books["excess"][self.ladder["walker"]] < SOUND

    def put(self, units: np.ndarray, rung: int) -> None:
        write_in(self.slots[self.ladder["walker"][rung]], self.site.plant.rules, units)

    def get(self, rung: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The units on a rung, or the best so far, and the part of each stream."""
        units, parts = np.zeros(self.slots.shape[1] // 2, UNIT), np.zeros(self.site.streams, "i4")
        slots = self.slots[-1 if rung is None else self.ladder["walker"][rung]]
        return units[: read_out(slots, self.site.plant.rules, units, parts)], parts

    def walk(self, rounds: int, steps: int, odds: tuple[float, ...] = ROAM) -> None:
        arrays = self.slots, self._journal, self._notes, self.books, self.ladder
        temper(self.site.plant, *arrays, odds, rounds, steps)
