"""A design's structure on other properties than the model's: its states, its units and its cost."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable
from typing import Any

import networkx as nx
import numpy as np

from disjunctions import CostLaw
from gdpnet.networks.common.checklist import TableRow, Tables
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.work_heat.case import Stream, WorkHeatCase
from gdpnet.networks.work_heat.fluids import coolprop as fluids
from gdpnet.networks.work_heat.fluids.properties import Isobar, Path, mean_by_zones
from gdpnet.networks.work_heat.real.flashes import Curve

_MARGIN = 30.0
"""Kelvin beyond the case's range for which states are looked up."""
_STRAIGHT = 0.005
"""Kelvin by which a refined isobar may depart from the fluid's own."""
_GAS_POINTS = 20


class Plant:
    """Each fluid that CoolProp knows is the real one. The others stay as the model has them."""

    def __init__(self, case: WorkHeatCase, tables: Tables) -> None:
        self.case, self.tables = case, tables
        self.blocks = {row["name"]: dict(row) for row in tables["blocks"]}
        self.carriers = {carrier.name: carrier for carrier in case.carriers}
        self.utilities = {utility.name: utility for utility in case.utilities}
        low, high = case.settings.temperature
        self._range = max(low - _MARGIN, low / 2), high + _MARGIN
        self._isobars: dict[tuple[str, float], Isobar] = {}
        self.real = {
            name: mixture
            for name in dict.fromkeys(block["stream"] for block in self.blocks.values())
            if (mixture := case.fluid_of(self.carriers[name]).mixture)
        }
        self.ends = ("inlet", "middle", "outlet") if case.settings.gain_and_lose else ("inlet", "outlet")
        pipes: nx.Graph[str] = nx.Graph([(row["from"], row["to"]) for row in tables["flows"]])
        pipes.remove_edges_from((row["from"], row["to"]) for row in tables["machines"])
        pipes.add_nodes_from(self.blocks)
        self.levels: list[set[str]] = list(nx.connected_components(pipes))
        """Groups of blocks that have one pressure."""
        for group in self.levels:
            self._even_out([self.blocks[name] for name in sorted(group)])
        self._held = {(block["stream"], block["pressure"]) for block in self.blocks.values()}
        self.is_lenient = False
        """Whether a frozen state counts as the coldest that there is, as a solve needs on its way."""
        self._laws: dict[str, CostLaw] = {}
        self._loose: dict[tuple[str, float], float] = {}
        self._knots: dict[tuple[str, float | None], set[float]] = {}

    def _even_out(self, blocks: list[dict[str, Any]]) -> None:
        """Take the solver's noise out of the one pressure of these blocks."""
        stream, pressure = self.carriers[blocks[0]["stream"]], blocks[0]["pressure"]
        if isinstance(stream, Stream) and any(block["feed"] for block in blocks):
            pressure = stream.supply_pressure
        elif isinstance(stream, Stream) and any(block["product"] for block in blocks):
            pressure = min(max(pressure, stream.final_pressures[0]), stream.final_pressures[1])
        for block in blocks:
            block["pressure"] = pressure

    def isobar(self, stream: str, pressure: float) -> Isobar:
        if (stream, pressure) not in self._isobars:
            self._isobars[stream, pressure] = (
                self._real_isobar(stream, pressure)
                if stream in self.real
                else self.case.properties(self.carriers[stream]).isobar(pressure)
            )
        return self._isobars[stream, pressure]

    def _real_isobar(self, stream: str, pressure: float) -> Isobar:
        knots, curve = self._knots.get(self._key(stream, pressure), ()), self._curve(stream, pressure)
        if self._is_gas(stream, pressure):
            nearest = min((p for name, p in self._loose if name == stream), key=lambda p: abs(p - pressure))
            dew = self._loose[stream, nearest]
            curve.add([*np.linspace(dew, self._range[1], _GAS_POINTS), *(t for t in knots if t > dew)])
            return curve.isobar()
        coarse = fluids.isobar(self.real[stream], pressure, self._range)
        if knots:
            curve.add(knots)
            return curve.isobar(coarse)
        if self.is_lenient:
            coarse = copy.copy(coarse)
            coarse.freezing = 0.0
        return coarse

    def _is_gas(self, stream: str, pressure: float) -> bool:
        return len(self.real[stream]) > 1 and (stream, pressure) not in self._held

    def _curve(self, stream: str, pressure: float) -> Curve:
        return Curve(self.real[stream], pressure, self._is_gas(stream, pressure))

    def _key(self, stream: str, pressure: float) -> tuple[str, float | None]:
        """Pressures that may still change share their temperatures."""
        return stream, pressure if self.real[stream][1:] and (stream, pressure) in self._held else None

    def release(self, names: set[str]) -> bool:
        """Whether the one pressure of these blocks may change. A mixture's may only where it is all gas."""
        blocks = [self.blocks[name] for name in sorted(names)]
        stream, pressure = key = blocks[0]["stream"], blocks[0]["pressure"]
        if len(self.real.get(stream, "")) < 2:
            return True
        isobar = self.isobar(stream, pressure)
        dew = max(isobar.temperature(isobar.wet[1]) + 0.5, self.case.settings.temperature[0] - 1)
        coldest = min(block[f"{end}_temperature"] for block in blocks for end in self.ends)
        sharing = sum((block["stream"], block["pressure"]) == key for block in self.blocks.values())
        if sharing > len(names) or coldest < dew or not self._curve(*key).look(coldest).is_thin:
            return False
        self._held.remove(key)
        self._loose[key] = dew
        del self._isobars[key]
        return True

    def refine(self, states: Iterable[tuple[str, float, float]]) -> None:
        """Flash each stream at these pressures and temperatures, and the first time between them too."""
        levels: dict[tuple[str, float], list[float]] = {}
        for stream, pressure, temperature in states:
            if stream in self.real:
                levels.setdefault((stream, pressure), []).append(temperature)
        known = set(self._knots)
        for (stream, pressure), own in levels.items():
            knots = self._knots.setdefault(self._key(stream, pressure), set())
            low, high = min(own), max(own)
            if self._key(stream, pressure) not in known or low < min(knots) - 0.5 or high > max(knots) + 0.5:
                curve = self._curve(stream, pressure)
                curve.add(own)
                curve.cover(low, high, _STRAIGHT)
                knots.update(state.temperature for state in curve.states[len(curve.boiling) :])
            knots.update(own)
        self._isobars.clear()

    def vapour_fraction(self, stream: str, pressure: float, enthalpy: float) -> float:
        isobar = self.isobar(stream, pressure)
        if stream not in self.real:
            return 1 - isobar.liquid_share(enthalpy)
        return round(self._curve(stream, pressure).vapour_fraction(enthalpy, isobar.temperature(enthalpy)), 6)

    def passage(self, row: TableRow) -> tuple[str, str]:
        """The states of a block between which it passes an exchanger."""
        first, second = self.ends[:2] if row["name"].startswith("exchanger") else self.ends[-2:]
        return first, second

    def enthalpy(self, block: TableRow, end: str) -> float:
        """Of the state most like the model's: as warm and of the same phase, or as wet."""
        stream, pressure, heat = block["stream"], block["pressure"], block[f"{end}_enthalpy"]
        real, model = (
            self.isobar(stream, pressure),
            self.case.properties(self.carriers[stream]).isobar(pressure),
        )
        level, wetness = real.enthalpy(block[f"{end}_temperature"]), model.liquid_share(heat)
        if stream not in self.real or math.isinf(real.wet[1]):
            return level if stream in self.real else heat
        if 1e-6 < wetness < 1 - 1e-6:
            return real.wet[1] - wetness * (real.wet[1] - real.wet[0])
        return max(level, real.wet[1]) if wetness < 0.5 else min(level, real.wet[0])

    def supply(self, stream: Stream) -> float:
        return self.isobar(stream.name, stream.supply_pressure).enthalpy(stream.supply_temperature)

    def work(self, kind: str, stream: str, enthalpy: float, pressures: tuple[float, float]) -> float:
        """Put into each kilogram."""
        if kind == "valve":
            return 0.0
        before, after = (self.isobar(stream, pressure) for pressure in pressures)
        if stream in self.real:
            ideal = after.enthalpy_at_entropy(before.entropy(enthalpy)) - enthalpy
        else:
            carrier = self.carriers[stream]
            n, gas = self.case.exponent(carrier), self.case.properties(carrier).gas_constant
            ideal = gas * before.temperature(enthalpy) * ((pressures[1] / pressures[0]) ** n - 1) / n
        return ideal * self.case.settings.efficiency ** (-1 if kind == "compressor" else 1)

    def sides(self, row: TableRow, path: Callable[[str], Path]) -> tuple[Path, Path]:
        """The hot and cold side of an exchanger. `path` gives that of a block."""
        hot, cold = (
            ([0.0, 1.0], sorted(self.utilities[name].temperatures)) if name in self.utilities else path(name)
            for name in (row["hot"], row["cold"])
        )
        return hot, cold

    def area(self, row: TableRow, duty: float, hot: Path, cold: Path, by_zones: bool) -> float:
        films = [
            (self.utilities.get(name) or self.carriers[self.blocks[name]["stream"]]).film_coefficient
            for name in (row["hot"], row["cold"])
        ]
        first, second = (max(hot[1][i] - cold[1][i], 0.1) for i in (0, -1))
        mean = (
            mean_by_zones(hot, cold, 0.1) if by_zones else (first * second * (first + second) / 2) ** (1 / 3)
        )
        return max(duty, 0.0) * sum(1 / film for film in films) / mean

    def law(self, kind: str) -> CostLaw:
        """A year, of an exchanger by its area or of any other unit by its power."""
        if kind not in self._laws:
            costs, is_area = self.case.costs, kind in ("exchanger", "heater", "cooler")
            law = law_of(costs, kind) if is_area else getattr(costs, kind)
            size = self.case.in_own_unit("area" if is_area else "power")
            self._laws[kind] = law.annual(costs.annual_factor, size)
        return self._laws[kind]

    def price(self, kind: str, size: float) -> float:
        if kind == "valve":
            return self.case.costs.annual_factor * self.case.costs.valve
        return max(self.law(kind)(max(size, self.law(kind).min_size, 1e-12)), 0.0)
