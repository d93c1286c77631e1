"""A fluid as the model has it. Units are K, MPa, kJ/kg and kJ/(kg K)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

GAS_CONSTANT = 8.314462618


class Surface(NamedTuple):
    """`slope * T` plus a broken line in the pressure, which has these `levels` at the fluid's knots."""

    slope: float
    levels: tuple[float, ...]


@dataclass(frozen=True)
class Properties:
    molar_mass: float
    knots: tuple[float, ...]
    liquid: Surface | None = None
    vapour: Surface | None = None
    bubble: Surface | None = None
    dew: Surface | None = None
    error: float | None = None
    """Of a fit: the most by which a temperature differs from the real fluid's at the same enthalpy."""
    fitted_constant: float | None = None
    """In place of R, it makes `cp ln T - R ln P` the real vapour's entropy."""
    freezing: Surface | None = None
    """Of a fit whose range reaches into the solid: the least temperature that it may have."""

    @property
    def gas_constant(self) -> float:
        return self.fitted_constant or GAS_CONSTANT / self.molar_mass

    @property
    def exponent(self) -> float:
        """R / cp: that of a reversible machine. A fluid that is never vapour has none."""
        return self.gas_constant / self.vapour.slope if self.vapour else 0.0

    def at(self, surface: Surface, temperature: float, pressure: float) -> float:
        return surface.slope * temperature + float(np.interp(pressure, self.knots, surface.levels))

    def departure(self, pressure: float) -> float:
        """What a fitted vapour's enthalpy has beyond `cp * T`. Its change counts in a machine's work."""
        return self.at(self.vapour, 0.0, pressure) if self.vapour and self.fitted_constant else 0.0

    def coldest(self, pressure: float) -> float:
        return self.at(self.freezing, 0.0, pressure) if self.freezing else 0.0

    def isobar(self, pressure: float) -> Isobar:
        """The entropy of the vapour is `cp ln T - R ln P`. From its dew point on, it is the sum of dh / T."""
        first, last = self.liquid or self.vapour, self.vapour or self.liquid
        assert first and last
        corners = [(first, 1e-3), (last, 1e4)]
        if self.bubble and self.dew:
            corners[1:1] = [
                (first, self.at(self.bubble, 0, pressure)),
                (last, self.at(self.dew, 0, pressure)),
            ]
        heats, levels = [self.at(surface, t, pressure) for surface, t in corners], [t for _, t in corners]
        top = last.slope * math.log(levels[-1]) - (
            self.gas_constant * math.log(pressure) if self.vapour else 0.0
        )
        wet = (heats[1], heats[2]) if self.dew else (-math.inf if self.vapour else math.inf,) * 2
        return Isobar(heats, levels, top, (wet[0], wet[1]))


class Isobar:
    """A fluid at one pressure, straight between its corners. `wet` are its bubble and dew enthalpies.

    A real mixture that has no bubble point is wet from its coldest state on.
    """

    freezing = 0.0
    """Of a real fluid, where it is known. To ask for a colder state raises `ValueError`."""
    sublimes = False
    """Whether it freezes from the gas, with no liquid between."""
    liquids: np.ndarray | None = None
    """Of a real fluid: the liquid's share by moles at each corner."""

    def __init__(
        self,
        enthalpies: Sequence[float],
        temperatures: Sequence[float],
        last_entropy: float,
        wet: tuple[float, float],
    ) -> None:
        self.enthalpies, self.temperatures, self.wet = np.array(enthalpies), np.array(temperatures), wet
        gains = np.diff(self.enthalpies) / _log_mean(self.temperatures[:-1], self.temperatures[1:])
        self.entropies = last_entropy - np.append(np.cumsum(gains[::-1])[::-1], 0.0)

    def _refuse_solid(self, temperature: float) -> None:
        if temperature < self.freezing - 0.01:
            raise ValueError(
                f"a state at {temperature:.2f} K lies below the fluid's triple or melting point, "
                f"{self.freezing:.2f} K"
            )

    def _refuse_frozen(self, enthalpy: float) -> None:
        heats, levels = self.enthalpies, self.temperatures
        if self.freezing and enthalpy < heats[0]:
            slope = (levels[1] - levels[0]) / (heats[1] - heats[0])
            self._refuse_solid(levels[0] - slope * (heats[0] - enthalpy))

    def temperature(self, enthalpy: float) -> float:
        self._refuse_frozen(enthalpy)
        return float(np.interp(enthalpy, self.enthalpies, self.temperatures))

    def enthalpy(self, temperature: float) -> float:
        """A pure fluid at its boiling point is liquid."""
        self._refuse_solid(temperature)
        (same,) = np.nonzero(self.temperatures == temperature)
        return float(
            self.enthalpies[same[0]]
            if len(same)
            else np.interp(temperature, self.temperatures, self.enthalpies)
        )

    def entropy(self, enthalpy: float) -> float:
        i = min(int(np.searchsorted(self.enthalpies, enthalpy)), len(self.enthalpies) - 1)
        mean = _log_mean(self.temperatures[i], np.float64(self.temperature(enthalpy)))
        return float(self.entropies[i] - (self.enthalpies[i] - enthalpy) / mean)

    def enthalpy_at_entropy(self, entropy: float) -> float:
        enthalpy = float(np.interp(entropy, self.entropies, self.enthalpies))
        for _ in range(8):
            enthalpy += self.temperature(enthalpy) * (entropy - self.entropy(enthalpy))
        return enthalpy

    def liquid_share(self, enthalpy: float) -> float:
        self._refuse_frozen(enthalpy)
        if self.liquids is not None:
            return float(np.interp(enthalpy, self.enthalpies, self.liquids))
        bubble, dew = self.wet
        return (
            float(enthalpy < dew) if bubble >= dew else min(max((dew - enthalpy) / (dew - bubble), 0.0), 1.0)
        )

    def path(self, first: float, second: float) -> Path:
        """Between two enthalpies, from the cold end."""
        low, high = sorted((first, second))
        self._refuse_frozen(low)
        inner = self.enthalpies[(low < self.enthalpies) & (self.enthalpies < high)]
        levels = np.interp([low, *inner, high], self.enthalpies, self.temperatures)
        return [0.0, *((inner - low) / (high - low or 1.0)), 1.0], list(levels)


Path = tuple[list[float], list[float]]
"""One side of an exchanger: shares of the duty from the cold end, and the temperatures there."""


def closest(hot: Path, cold: Path) -> float:
    return float(_differences(hot, cold)[1].min())


def mean_by_zones(hot: Path, cold: Path, least: float = 1e-3) -> float:
    """The mean temperature difference that gives the sum of the zones' areas."""
    shares, differences = _differences(hot, cold)
    differences = np.maximum(differences, least)
    return float(1 / (np.diff(shares) / _log_mean(differences[:-1], differences[1:])).sum())


def _differences(hot: Path, cold: Path) -> tuple[np.ndarray, np.ndarray]:
    shares = np.unique(hot[0] + cold[0])
    return shares, np.interp(shares, *hot) - np.interp(shares, *cold)


def _log_mean(a: Any, b: Any) -> Any:
    ratio = np.log(a / b)
    return np.where(np.abs(ratio) > 1e-7, (a - b) / np.where(ratio == 0, 1.0, ratio), (a + b) / 2)
