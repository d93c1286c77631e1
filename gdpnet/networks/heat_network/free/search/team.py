"""Walkers on one ladder of temperatures: the kernel's arrays, seen from Python."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from gdpnet.networks.heat_network.free.compiling import is_loaded
from gdpnet.networks.heat_network.free.kernel.network import BOOKS, NOTE, SLOT, UNIT, read_out, write_in
from gdpnet.networks.heat_network.free.kernel.tempering import RUNG, temper
from gdpnet.networks.heat_network.free.plant import Site

ROAM = (0.17, 0.23, 0.32, 0.35, 0.43, 0.66, 0.8, 0.98)
"""The odds of the moves, as `propose` takes them."""
BRANCH_OUT = (0.3, 0.52, 0.56, 0.64, 0.79, 0.885, 0.915, 0.945)
"""Mostly those that keep the matches and change the splits."""
SETTLE = (0.55, 0.75, 0.8, 0.83, 0.89, 0.94, 0.97, 0.995)
"""Mostly those that keep the structure."""
_ROUND = 500
SHORTER = 10
"""A walk of the uncompiled kernel takes one step for so many that are planned."""


class Team:
    """It works on the streams of `start`, and on no others."""

    def __init__(
        self,
        site: Site,
        start: np.ndarray,
        walkers: int = 1,
        seed: int = 0,
        is_over: Callable[[], bool] = bool,
    ) -> None:
        """The uncompiled kernel is slow, so it asks `is_over` after each round."""
        self.streams, self._is_over = site.streams_of(start), is_over
        self._plant = site.plant if len(self.streams) == site.streams else site.among(self.streams)
        size = max(site.slots(self.streams), len(site.plant.nodes) + 2 * len(start) + 9) // 2 * 2
        self._slots, self._books = np.zeros((walkers + 1, size), SLOT), np.zeros(walkers + 1, BOOKS)
        self._journal, self._notes = np.zeros(size, SLOT), np.zeros((walkers, size), NOTE)
        self._books["random"] = np.random.default_rng(seed).integers(2**63, size=walkers + 1)
        self.ladder = np.zeros(walkers, RUNG)
        self.ladder["walker"], self.ladder["temperature"], self.steps = range(walkers), 1.0, 0
        self.restart(start)

    def restart(self, units: np.ndarray) -> None:
        write_in(self._slots[0], self._plant.rules, units)
        self._slots[1:] = self._slots[0]
        self.forget()
        self.walk(0)

    def forget(self) -> None:
        """The best so far."""
        self._books["cost"][-1] = math.inf

    @property
    def is_sound(self) -> bool:
        """It has met a network that breaks no rule."""
        return bool(self._books["cost"][-1] < math.inf)

    def best(self) -> np.ndarray:
        """The cheapest sound network, or else that of the coldest walker."""
        units, parts = np.zeros(self._slots.shape[1] // 2, UNIT), np.zeros(len(self._plant.nodes), "i4")
        slots = self._slots[-1 if self.is_sound else self.ladder["walker"][0]]
        return units[: read_out(slots, self._plant.rules, units, parts)].copy()

    def walk(self, steps: int, odds: tuple[float, ...] = ROAM) -> None:
        """About so many in all."""
        rounds = math.ceil(steps / (_ROUND * len(self.ladder)))
        arrays = self._slots, self._journal, self._notes, self._books, self.ladder
        if is_loaded():
            temper(self._plant, *arrays, odds, rounds, _ROUND if steps else 0)
            self.steps += rounds * _ROUND * len(self.ladder)
            return
        for _ in range(max(rounds, 1)):
            if steps and self._is_over():
                break
            before = self._slots[:-1].copy()
            try:
                temper(self._plant, *arrays, odds, min(rounds, 1), _ROUND // SHORTER if steps else 0)
            except (ArithmeticError, ValueError):  # compiled code gets an infinity, and refuses the move
                self._slots[:-1] = before
            self.steps += min(rounds, 1) * _ROUND // SHORTER * len(self.ladder)
