"""The problem table, in temperatures shifted by each stream's contribution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gdpnet.networks.heat_network.case import HeatNetworkCase, Piece, Stream, Utility

_STEP = 1e-6
"""The span given to heat at one temperature: above it if that is given, and below it if taken."""


@dataclass(frozen=True)
class Stretches:
    """Pieces of streams, one to an index. `heat` is positive where given. `owner` numbers their streams."""

    low: np.ndarray
    high: np.ndarray
    heat: np.ndarray
    contribution: np.ndarray
    resistance: np.ndarray
    owner: np.ndarray

    @classmethod
    def of(cls, case: HeatNetworkCase, streams: Sequence[Stream] | None = None) -> Stretches:
        half = case.settings.min_approach / 2
        return cls.listing(
            [(s.is_hot, s.pieces(half)) for s in (case.streams if streams is None else streams)]
        )

    @classmethod
    def serving(cls, case: HeatNetworkCase, loads: Sequence[tuple[Utility, float]]) -> Stretches:
        pieces = [Piece(*u.temperatures, load, u.film_coefficient, case.contribution(u)) for u, load in loads]
        return cls.listing([(u.type == "hot", [piece]) for (u, _), piece in zip(loads, pieces, strict=True)])

    @classmethod
    def listing(cls, streams: Sequence[tuple[bool, Sequence[Piece]]]) -> Stretches:
        """From whether each is hot, and its pieces."""
        rows = [
            (
                min(p[:2]),
                max(p[:2]),
                p.duty * (1 if hot else -1),
                p.contribution,
                1 / p.film_coefficient,
                number,
            )
            for number, (hot, pieces) in enumerate(streams)
            for p in pieces
            if p.duty > 0
        ]
        low, high, heat, contribution, resistance, owner = np.array(rows, dtype=float).reshape(-1, 6).T
        flat = high - low < _STEP
        return cls(
            low - _STEP * (flat & (heat < 0)),
            high + _STEP * (flat & (heat > 0)),
            heat,
            contribution,
            resistance,
            owner,
        )

    def __add__(self, other: Stretches) -> Stretches:
        later = replace(other, owner=other.owner + self.owner.max(initial=-1) + 1)
        return Stretches(
            *(np.append(a, b) for a, b in zip(vars(self).values(), vars(later).values(), strict=True))
        )

    def part(self, kept: np.ndarray) -> Stretches:
        return Stretches(*(column[kept] for column in vars(self).values()))

    def shifted(self, scale: float = 1.0) -> Stretches:
        shift = -np.sign(self.heat) * self.contribution * scale
        return replace(self, low=np.round(self.low + shift, 9), high=np.round(self.high + shift, 9))

    def levels(self) -> np.ndarray:
        return np.unique(np.append(self.low, self.high))

    def below(self, levels: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """The heat, or the weights, that lie below each of some rising levels, which take in all the ends."""
        rates = (self.heat if weights is None else weights) / (self.high - self.low)
        change = np.zeros(len(levels), dtype=np.longdouble)
        np.add.at(change, np.searchsorted(levels, self.low), rates)
        np.add.at(change, np.searchsorted(levels, self.high), -rates)
        return np.append(0.0, np.cumsum(np.cumsum(change)[:-1] * np.diff(levels))).astype(float)[
            : len(levels)
        ]

    def composite(self, hot: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From the cold end: heat, temperature, and the sum of heat over film coefficient."""
        side = self.part((self.heat > 0) == hot)
        levels = side.levels()
        return np.abs(side.below(levels)), levels, np.abs(side.below(levels, side.heat * side.resistance))


class Cascade(NamedTuple):
    """`flows` is the heat that passes down at each shifted level, with the least hot utility on top."""

    levels: np.ndarray
    flows: np.ndarray

    @property
    def hot_utility(self) -> float:
        return float(self.flows[-1])

    @property
    def cold_utility(self) -> float:
        return float(self.flows[0])

    @property
    def pinches(self) -> list[float]:
        """From the hottest down. Where one utility is not needed at all, its end is no pinch."""
        (zero,) = np.nonzero(self.flows == 0)
        inner = [i for i in zero if self.flows[:i].any() and self.flows[i + 1 :].any()]
        return sorted({round(float(self.levels[i]), 4) for i in inner}, reverse=True)


def cascade(stretches: Stretches, scale: float = 1.0, more: Stretches | None = None) -> Cascade:
    """Contributions count `scale` times. The ends of `more` are among the levels too."""
    shifted = stretches.shifted(scale)
    levels = (shifted + more.shifted(scale) if more else shifted).levels()
    surplus = shifted.below(levels) if len(levels) else np.zeros(1)
    flows = surplus.max() - surplus
    flows[flows < 1e-8 * np.abs(stretches.heat).sum() / max(len(stretches.heat), 1)] = 0.0
    return Cascade(levels if len(levels) else np.zeros(1), flows)


def utility_loads(
    case: HeatNetworkCase, stretches: Stretches, scale: float = 1.0
) -> list[tuple[Utility, float]]:
    """The mildest utility takes as much of the target as it can, then the next. Some may be left over."""
    whole = cascade(stretches, scale, Stretches.serving(case, [(u, 1.0) for u in case.utilities]))
    flows, loads = whole.flows.copy(), []
    for utility in sorted(
        case.utilities, key=lambda u: u.supply_temperature * (1 if u.type == "hot" else -1)
    ):
        below = np.abs(Stretches.serving(case, [(utility, 1.0)]).shifted(scale).below(whole.levels))
        spared = below if utility.type == "hot" else 1 - below
        load = max(float((flows[spared > 1e-7] / spared[spared > 1e-7]).min()), 0.0)
        flows -= load * spared
        loads.append((utility, round(load, 7)))
    return sorted(loads, key=lambda item: case.utilities.index(item[0]))
