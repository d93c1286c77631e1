"""States straight from CoolProp's flashes, at just the temperatures that a design has."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gdpnet.networks.work_heat.fluids.coolprop import Mixture
from gdpnet.networks.work_heat.fluids.properties import Isobar

_NEAR = 1e-5
"""Kelvin. Temperatures closer than this count as one."""
_WIDEST, _NARROWEST = 25.0, 0.02
"""Kelvin between two states of a covered range."""
_MOST_STATES = 300


class State(NamedTuple):
    enthalpy: float
    temperature: float
    entropy: float
    vapour: float = 1.0
    """By moles. Above its critical pressure, a pure fluid counts as vapour."""
    is_thin: bool = False
    """Whether it is a gas so far from liquid that it stays one at any higher temperature."""


@cache
def _backend(mixture: Mixture) -> Any:
    from CoolProp import CoolProp

    backend = CoolProp.AbstractState("HEOS", "&".join(name for name, _ in mixture))
    if mixture[1:]:
        backend.set_mole_fractions([share for _, share in mixture])
    return backend


@lru_cache(maxsize=20_000)
def flash(mixture: Mixture, pressure: float, temperature: float, as_gas: bool = False) -> State:
    """Raises `ValueError` where CoolProp has no state. `as_gas` spares a mixture its test of stability."""
    from CoolProp import CoolProp

    fluid = _backend(mixture)
    fluid.specify_phase(CoolProp.iphase_gas if as_gas else CoolProp.iphase_not_imposed)
    fluid.update(CoolProp.PT_INPUTS, 1e6 * pressure, temperature)
    heat, entropy, density = fluid.hmass() / 1e3, fluid.smass() / 1e3, fluid.rhomolar()
    if not math.isfinite(heat + entropy):
        raise ValueError(f"CoolProp has no state at {temperature:g} K and {pressure:g} MPa")
    if mixture[1:] and 0 < fluid.Q() < 1:  # CoolProp may take either phase for the vapour
        first, second = (ask(CoolProp.iDmolar) for ask in _phases(fluid))
        return State(heat, temperature, entropy, fluid.Q() if first > second else 1 - fluid.Q())
    is_liquid = density > fluid.rhomolar_reducing() and temperature < fluid.T_reducing()
    is_liquid = is_liquid and (len(mixture) > 1 or 1e6 * pressure < fluid.p_critical())
    is_thin = len(mixture) > 1 and density < fluid.rhomolar_reducing() / 2
    return State(heat, temperature, entropy, float(not is_liquid), is_thin)


def _phases(fluid: Any) -> tuple[Any, Any]:
    return fluid.saturated_liquid_keyed_output, fluid.saturated_vapor_keyed_output


def _saturation(mixture: Mixture, pressure: float) -> list[State]:
    """Of a pure fluid below its critical pressure."""
    from CoolProp import CoolProp

    fluid, found = _backend(mixture), []
    if (
        mixture[1:]
        or not fluid.trivial_keyed_output(CoolProp.iP_triple) <= 1e6 * pressure < fluid.p_critical()
    ):
        return []
    fluid.specify_phase(CoolProp.iphase_not_imposed)
    for share in (0.0, 1.0):
        fluid.update(CoolProp.PQ_INPUTS, 1e6 * pressure, share)
        found.append(State(fluid.hmass() / 1e3, fluid.T(), fluid.smass() / 1e3, share))
    return found


class Flashed(Isobar):
    """An isobar that has the entropy of each of its states, and no step in the entropy between them."""

    def __init__(self, states: Sequence[State], wet: tuple[float, float]) -> None:
        heats, levels, entropies, *_ = zip(*states, strict=True)
        super().__init__(heats, levels, entropies[-1], wet)
        self._drift = np.array(entropies) - self.entropies

    def entropy(self, enthalpy: float) -> float:
        return super().entropy(enthalpy) + float(np.interp(enthalpy, self.enthalpies, self._drift))


class Curve:
    """A fluid at one pressure. It holds the states that it was asked for, and a pure fluid's saturation."""

    def __init__(self, mixture: Mixture, pressure: float, as_gas: bool = False) -> None:
        self.mixture, self.pressure = mixture, pressure
        self.boiling = _saturation(mixture, pressure)
        self.states = list(self.boiling)
        self._dry = 0.0 if as_gas else math.inf

    def look(self, temperature: float) -> State:
        for state in self.states:
            if abs(state.temperature - temperature) < _NEAR:
                return state
        if (
            self.boiling
            and self.boiling[0].temperature - 1e-3 < temperature < self.boiling[1].temperature + 1e-3
        ):
            return self.boiling[temperature > self.boiling[1].temperature]  # CoolProp refuses these
        state = flash(self.mixture, self.pressure, float(temperature), temperature > self._dry)
        self._dry = min(self._dry, temperature if state.is_thin else math.inf)
        self.states.append(state)
        return state

    def add(self, temperatures: Iterable[float]) -> None:
        """Those that CoolProp has."""
        for temperature in sorted(temperatures):
            with suppress(ValueError):
                self.look(temperature)

    def cover(self, low: float, high: float, error: float) -> None:
        """Halve each step in this range until its middle lies within `error` kelvin of a straight line."""
        inside = sorted(state for state in self.states if low - _NEAR <= state.temperature <= high + _NEAR)
        steps = list(pairwise(inside))
        while steps and len(self.states) < _MOST_STATES:
            a, b = steps.pop(0)
            width, count = b.temperature - a.temperature, len(self.states)
            if width < _NARROWEST:
                continue
            for share in (0.5, 0.4, 0.6):  # a flash may fail, or find a false root
                with suppress(ValueError):
                    middle = self.look(a.temperature + share * width)
                    if a.enthalpy < middle.enthalpy < b.enthalpy:
                        off = (middle.enthalpy - a.enthalpy) / (b.enthalpy - a.enthalpy) - share
                        steps += [(a, middle), (middle, b)] * (abs(off) * width > error or width > _WIDEST)
                        break
                    del self.states[count:]

    def isobar(self, beyond: Isobar | None = None) -> Isobar:
        """`beyond` gives the states outside those that were asked for, and a mixture's dew point."""
        states = list(self.states)
        wet = (self.boiling[0].enthalpy, self.boiling[1].enthalpy) if self.boiling else (-math.inf, -math.inf)
        if beyond:
            asked = states[len(self.boiling) :]
            low, high = min(asked, default=None), max(asked, default=None)
            states += [
                State(h, t, s)
                for h, t, s in zip(beyond.enthalpies, beyond.temperatures, beyond.entropies, strict=True)
                if not (low and high)
                or (h < low.enthalpy and t < low.temperature - 0.1)
                or (h > high.enthalpy and t > high.temperature + 0.1)
            ]
            wet = wet if self.boiling else beyond.wet
        rising: list[State] = []
        for state in sorted(states):
            if not rising or (
                state.enthalpy > rising[-1].enthalpy + 1e-7
                and state.temperature > rising[-1].temperature - 1e-7
            ):
                rising.append(state)
        if len(rising) < 2:
            raise ValueError(f"CoolProp has too few states at {self.pressure:g} MPa")
        return Flashed(rising, wet)

    def enthalpy_at_entropy(self, entropy: float, guess: float) -> float:
        """By flashes, from a guess of the temperature."""
        if self.boiling and self.boiling[0].entropy <= entropy <= self.boiling[1].entropy:
            return Flashed(self.boiling, (0.0, 0.0)).enthalpy_at_entropy(entropy)
        for _ in range(30):
            state = self.look(guess)
            if abs(entropy - state.entropy) < 1e-4:
                return state.enthalpy + state.temperature * (entropy - state.entropy)
            known = sorted(self.states)
            if known[0].entropy <= entropy <= known[-1].entropy:
                guess = np.interp(entropy, [s.entropy for s in known], [s.temperature for s in known]).item()
                if any(abs(s.temperature - guess) < 2e-3 for s in known):
                    return self.isobar().enthalpy_at_entropy(entropy)
            else:
                guess = known[0].temperature - 3 if entropy < known[0].entropy else known[-1].temperature + 3
        return self.isobar().enthalpy_at_entropy(entropy)

    def vapour_fraction(self, enthalpy: float, temperature: float) -> float:
        if not self.boiling:
            return self.look(temperature).vapour
        liquid, vapour = (state.enthalpy for state in self.boiling)
        return min(max((enthalpy - liquid) / (vapour - liquid), 0.0), 1.0)
