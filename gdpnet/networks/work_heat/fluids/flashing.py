"""An isobar from CoolProp's flashes, with more states where it bends."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gdpnet.networks.work_heat.fluids.properties import Isobar

_BEND = 0.1
"""Kelvin by which a state may lie off the line between its neighbours. Between states it is a quarter."""
_FINEST = 2e-3
"""Kelvin between two states."""


class State(NamedTuple):
    temperature: float
    enthalpy: float
    entropy: float
    quality: float
    """The vapour's share by moles. One phase has 0 if it is denser than at the critical point, or else 1."""
    is_wet: bool


class Flash:
    """One fluid at one pressure. `fluid` is CoolProp's `AbstractState`."""

    points, knows_saturation = 60, True

    def __init__(self, fluid: Any, pressure: float) -> None:
        from CoolProp import CoolProp

        self.library, self.fluid, self.pressure = CoolProp, fluid, pressure
        self.freezing, self.sublimes = 0.0, False
        self.states: list[State] = []
        self._tried: set[float] = set()

    def at(self, temperature: float) -> State | None:
        raise NotImplementedError

    def survey(self, low: float, high: float) -> None:
        """Find the first states."""
        raise NotImplementedError

    def isobar(self, low: float, high: float) -> Isobar:
        self.survey(low, high)
        while wanted := self._gaps(low, high) - self._tried:
            for level in sorted(wanted, reverse=True):
                self.visit(level)
        states = self._rising()
        if high <= self.freezing:
            raise ValueError(f"at {self.pressure:g} MPa it freezes at {self.freezing:.2f} K, above its range")
        if sum(low <= state.temperature <= high for state in states) < self.points / 4 and low < high:
            raise ValueError(
                f"CoolProp has too few states of it at {self.pressure:g} MPa within settings.temperature"
            )
        levels, heats, entropies, qualities, wet = map(np.array, zip(*states, strict=True))
        found = Isobar(list(heats), list(levels), 0.0, (-math.inf, -math.inf))
        found.entropies, found.freezing = entropies, self.freezing
        found.sublimes = self.sublimes and not wet.any()
        if wet.any():
            first = last = int(np.nonzero(wet)[0][-1])
            while first and wet[first - 1]:
                first -= 1
            found.wet, found.liquids = (float(heats[first]), float(heats[last])), 1 - qualities
            found.liquids[last + 1 :] = 0.0
            found.liquids[:first] = 1.0
        return found

    def visit(self, temperature: float) -> State | None:
        self._tried.add(temperature)
        if temperature < self.freezing or not (state := self.at(temperature)):
            return None
        self.states.append(state)
        return state

    def flash(self, inputs: int, second: float, phase: int | None = None) -> State | None:
        fluid = self.fluid
        try:
            fluid.specify_phase(self.library.iphase_not_imposed if phase is None else phase)
            fluid.update(inputs, 1e6 * self.pressure, second)
            is_wet = 0 <= fluid.Q() <= 1
            quality = fluid.Q() if is_wet else float(fluid.rhomolar() < fluid.rhomolar_reducing())
            state = State(fluid.T(), fluid.hmass() / 1e3, fluid.smass() / 1e3, quality, is_wet)
        except ValueError:
            return None
        return state if all(map(math.isfinite, state)) else None

    def _rising(self) -> list[State]:
        """The most states whose enthalpy rises with their temperature. The rest are false roots."""
        states = sorted(
            (state for state in self.states if state.temperature >= self.freezing),
            key=lambda state: (round(state.temperature, 6), state.enthalpy),
        )
        if all(a.enthalpy < b.enthalpy for a, b in pairwise(states)):
            return states
        chains: list[list[State]] = []
        for state in states:
            below = (chain for chain in chains if chain[-1].enthalpy < state.enthalpy)
            chains.append([*max(below, key=len, default=[]), state])
        return max(chains, key=len)

    def _gaps(self, low: float, high: float) -> set[float]:
        """The middles of the steps that pass a phase boundary, or that lie in the range and beside a bend."""
        states = self._rising()
        if len(states) < 3:
            return set()
        levels, heats, _, qualities, wet = map(np.array, zip(*states, strict=True))
        steps, gains = np.diff(levels), np.diff(heats)
        off = np.abs(steps[:-1] * gains[1:] - steps[1:] * gains[:-1]) / (gains[:-1] + gains[1:])
        boiling = wet[:-1] & wet[1:]
        bent = np.pad((off > _BEND) & (boiling[:-1] == boiling[1:]), 1)
        inside, turns = (levels[1:] > low) & (levels[:-1] < high), np.abs(np.diff(qualities))
        wanted = (bent[:-1] | bent[1:]) & inside
        if not self.knows_saturation:
            edge = wet[:-1] != wet[1:]
            wanted |= np.where(boiling, inside & (turns > 0.1), (turns > 0.5) & ~edge)
            wanted |= edge & (inside | (steps > 0.25))
        return set((levels[:-1] + steps / 2)[wanted & (steps > _FINEST)].tolist())


class Pure(Flash):
    """Its saturation is known, so each other state's phase can be imposed, which is quick."""

    def __init__(self, fluid: Any, pressure: float) -> None:
        super().__init__(fluid, pressure)
        self.freezing = fluid.Ttriple()
        self.saturated: list[State] = []
        self.sublimes = 1e6 * pressure <= fluid.p_triple()
        if not self.sublimes and fluid.has_melting_line():
            with suppress(ValueError):  # the line may start a little above the triple point
                melting = fluid.melting_line(self.library.iT, self.library.iP, 1e6 * pressure)
                self.freezing = max(self.freezing, melting)
        if not self.sublimes and 1e6 * pressure < fluid.p_critical():
            bubble, dew = (self.flash(self.library.PQ_INPUTS, quality) for quality in (0, 1))
            if bubble and dew and bubble.enthalpy < dew.enthalpy:
                self.saturated = [bubble, dew]

    def survey(self, low: float, high: float) -> None:
        self.states += self.saturated
        for level in np.linspace(max(low, self.freezing), max(high, self.freezing), self.points).tolist():
            self.visit(level)

    def at(self, temperature: float) -> State | None:
        library = self.library
        phase = library.iphase_gas if self.sublimes else None
        if self.saturated:
            bubble, dew = (state.temperature for state in self.saturated)
            if bubble - _FINEST <= temperature <= dew + _FINEST:
                return None
            phase = library.iphase_liquid if temperature < bubble else library.iphase_gas
        state = self.flash(library.PT_INPUTS, temperature, phase)
        return state or self.flash(library.PT_INPUTS, temperature)


class Blend(Flash):
    """Only the free flash at a temperature is used: that at a quality fails, or gives false roots.

    CoolProp has no solids. A mixture counts as frozen where it has a liquid that is colder than the mean,
    by that liquid's moles, of the triple points. For one phase this is CoolProp's own least temperature.
    """

    points, knows_saturation = 24, False

    def __init__(self, fluid: Any, pressure: float) -> None:
        super().__init__(fluid, pressure)
        self.triples, self.criticals = (
            np.array([fluid.get_fluid_constant(i, key) for i in range(len(fluid.fluid_names()))])
            for key in (self.library.iT_triple, self.library.iT_critical)
        )

    def survey(self, low: float, high: float) -> None:
        for level in np.linspace(high, low, self.points).tolist():
            self.visit(level)
        level = high
        while self.states and max(self.states)[3:] != (1, False) and level < self.criticals.max():
            self.visit(level := 1.05 * level)
        level = low
        while self.states and min(self.states)[3:] != (0, False) and level > self.freezing:
            self.visit(level := 0.9 * level)
        if self.freezing and self.states:
            while (coldest := min(self.states).temperature) - self.freezing > _FINEST:
                if not self.visit(middle := (coldest + self.freezing) / 2):
                    self.freezing = middle
            self.freezing, self.sublimes = coldest, min(self.states).quality == 1
            if low < coldest < high:
                for level in np.linspace(coldest, high, self.points // 3)[1:-1].tolist():
                    self.visit(level)

    def at(self, temperature: float) -> State | None:
        state, limit = None, self.triples.min()
        if temperature > self.criticals.max():  # which spares the test for a second phase
            state = self.flash(self.library.PT_INPUTS, temperature, self.library.iphase_gas)
        if not state and temperature >= limit:
            state = self.flash(self.library.PT_INPUTS, temperature)
        if state and state.is_wet:
            limit = self.triples @ self.fluid.mole_fractions_liquid()
        elif state and not state.quality:
            limit = self.triples @ self.fluid.get_mole_fractions()
        if temperature < limit:
            self.freezing = temperature
            return None
        return state
