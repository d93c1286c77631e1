"""A design's structure on other properties than the model's: its states, its units and its cost."""

from __future__ import annotations

import math
from collections.abc import Callable

from gdpnet.networks.common.checklist import TableRow, Tables
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.work_heat.case import Stream, WorkHeatCase
from gdpnet.networks.work_heat.fluids import coolprop as fluids
from gdpnet.networks.work_heat.fluids.properties import Isobar, Path, mean_by_zones

_MARGIN = 30.0
"""Kelvin beyond the case's range for which states are looked up."""


class Plant:
    """Each fluid that CoolProp knows is the real one. The others stay as the model has them."""

    def __init__(self, case: WorkHeatCase, tables: Tables) -> None:
        self.case, self.tables = case, tables
        self.blocks = {row["name"]: row for row in tables["blocks"]}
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

    def isobar(self, stream: str, pressure: float) -> Isobar:
        if stream in self.real:
            return fluids.isobar(self.real[stream], pressure, self._range)
        if (stream, pressure) not in self._isobars:
            self._isobars[stream, pressure] = self.case.properties(self.carriers[stream]).isobar(pressure)
        return self._isobars[stream, pressure]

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

    def price(self, kind: str, size: float) -> float:
        """A year, of an exchanger by its area or of any other unit by its power."""
        costs, is_area = self.case.costs, kind in ("exchanger", "heater", "cooler")
        if kind == "valve":
            return costs.annual_factor * costs.valve
        law = law_of(costs, kind) if is_area else getattr(costs, kind)
        annual = law.annual(costs.annual_factor, self.case.in_own_unit("area" if is_area else "power"))
        return max(annual(max(size, annual.min_size, 1e-9)), 0.0)
