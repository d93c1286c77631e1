"""The grid, the fluids, and the bounds that follow from the case."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise, product

from disjunctions import CostLaw, Fluid, Plane
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.common.grid import Cell, Grid, Pair
from gdpnet.networks.work_heat.case import Stream, WorkHeatCase
from gdpnet.networks.work_heat.fluids.properties import Isobar
from transforms.components import Expression


class Layout:
    def __init__(self, case: WorkHeatCase, size: tuple[int, int] | None = None) -> None:
        """A `size`, in rows and columns, takes the place of the case's own."""
        self.case = case
        self.grid = grid = Grid(*size or (case.grid.rows, case.grid.columns))
        self.pairs = grid.pairs(case.grid.jump_flows)
        way = case.grid.heat_boundaries
        self.heat_pairs = [
            p for p in grid.boundaries() if way == "both" or grid.side_by_side(p) == (way == "horizontal")
        ]
        self.fluids = {carrier.name: case.properties(carrier) for carrier in case.carriers}
        self.flows = {s.name: s.flow for s in case.streams} | {
            w.name: w.max_flow for w in case.working_fluids
        }
        self.gas_constants = {name: fluid.gas_constant for name, fluid in self.fluids.items()}
        self.changes_phase = any(fluid.dew for fluid in self.fluids.values())
        self.exponents = {carrier.name: case.exponent(carrier) for carrier in case.carriers}
        gases = {self.exponents[name] for name, fluid in self.fluids.items() if fluid.vapour}
        self.exponent = None if len(gases) > 1 else max(gases, default=0.5)
        """That of every gas, if they have the same."""
        self.has_fits = any(fluid.fitted_constant and fluid.vapour for fluid in self.fluids.values())
        self.turn = "middle" if case.settings.gain_and_lose else "outlet"
        """A block's state after its exchangers with other blocks."""
        self.states = list(dict.fromkeys(("inlet", self.turn, "outlet")))
        coldest, hottest = case.settings.temperature
        self.reach = coldest - case.settings.min_approach, hottest + case.settings.min_approach
        """The temperatures at which a fluid's enthalpy may be asked for."""
        spans = {name: self._enthalpy_range(name, self.reach) for name in self.fluids}
        self.enthalpy = min(low for low, _ in spans.values()), max(high for _, high in spans.values())
        self.most_flow = max(self.flows.values())
        self.most_energy = max(self.flows[name] * (high - low) for name, (low, high) in spans.items())
        self.enthalpies = {
            name: self._enthalpy_range(name, case.settings.temperature) for name in self.fluids
        }
        """The least and most that each fluid can have in a block."""
        self.streams = {stream.name: stream for stream in case.streams}
        self.all_whole = all(map(self.is_whole, self.fluids))
        self.all_simple = all(map(self.is_simple, self.fluids))
        self.feels_pressure = any(map(self._feels_pressure, self.fluids))
        shortest = 3 if case.grid.jump_flows else 4 if min(grid.rows, grid.columns) > 1 else math.inf
        self.may_loop = len(grid.blocks) >= shortest + len(case.streams) - case.settings.splits
        """Whether there is room for a stream to run in a circle. One that cannot split needs a path too."""

    def is_whole(self, carrier: str) -> bool:
        """Whether its flow is one known number wherever it is."""
        stream = self.streams.get(carrier)
        return stream is not None and stream.min_flow is None and not self.case.settings.splits

    def is_simple(self, carrier: str) -> bool:
        """Whether it has one phase, in which its enthalpy depends on its temperature alone."""
        return not self.fluids[carrier].dew and not self._feels_pressure(carrier)

    def _feels_pressure(self, carrier: str) -> bool:
        fluid = self.fluids[carrier]
        surfaces = fluid.liquid, fluid.vapour, fluid.bubble, fluid.dew
        return len(fluid.knots) > 2 or any(len(set(x.levels)) > 1 for x in surfaces if x)

    def heat_capacity(self, carrier: str) -> float:
        """Of a fluid with one phase."""
        plane = self.fluids[carrier].vapour or self.fluids[carrier].liquid
        assert plane
        return plane.slope

    def log_pressure(self, pressure: float) -> float:
        """Counted from the least pressure."""
        return math.log(pressure / self.case.settings.pressure[0])

    def most_content(self, carrier: str) -> float:
        """The most heat that a stream can take or give in one block."""
        floor, top = self.enthalpies[carrier]
        return self.flows[carrier] * (top - floor)

    def most_level(self, carrier: str) -> float:
        return self.flows[carrier] * self.log_pressure(self.case.settings.pressure[1])

    def machines_for(self, carrier: str) -> list[str]:
        """The kinds that it can pass. A fluid that is never vapour can pass only a valve."""
        return [kind for kind in self.case.machine_kinds if kind == "valve" or self.fluids[carrier].vapour]

    def may_beat_reversible(self, carrier: str, kind: str) -> bool:
        """Whether an ideal gas's work may, as it can where a vapour's enthalpy changes with its pressure."""
        fluid, sign = self.fluids[carrier], 1 if kind == "compressor" else -1
        levels = fluid.vapour.levels if fluid.vapour and not fluid.fitted_constant else ()
        return any(sign * (b - a) > 1e-9 for a, b in pairwise(levels))

    def law(self, name: str) -> CostLaw | None:
        is_area = name in ("exchanger", "heater", "cooler")
        law, size = (
            (law_of(self.case.costs, name), "area") if is_area else (getattr(self.case.costs, name), "power")
        )
        return law.annual(self.case.costs.annual_factor, self.case.in_own_unit(size)) if law else None

    def contacts(self, block: Cell) -> list[Pair]:
        return [pair for pair in self.heat_pairs if block in pair]

    def partners(self, block: Cell) -> list[Cell]:
        """The blocks that it may flow to or from."""
        return [pair[pair[0] == block] for pair in self.pairs if block in pair]

    def enthalpy_at(self, carrier: str, temperature: float, pressure: float) -> float:
        return self.fluids[carrier].isobar(pressure).enthalpy(temperature)

    def final_states(self, stream: Stream) -> list[tuple[float, Isobar]]:
        """The enthalpies at the corners of where a stream may end, each with its isobar."""
        fluid, (low, high) = self.fluids[stream.name], stream.final_pressures
        isobars = [fluid.isobar(p) for p in {low, high, *(knot for knot in fluid.knots if low < knot < high)}]
        if stream.target_temperature and self.has_one_end(stream):
            return [(isobars[0].enthalpy(stream.target_temperature), isobars[0])]
        coldest, hottest = stream.final_temperatures or self.case.settings.temperature
        planes = [(plane, t) for plane in (fluid.liquid, fluid.vapour) if plane for t in (coldest, hottest)]
        if low < high and fluid.dew:  # its phase at one temperature may change with the pressure
            return [
                (fluid.at(plane, t, p), isobar)
                for plane, t in planes
                for p in fluid.knots
                for isobar in isobars
            ]
        return [(isobar.enthalpy(t), isobar) for isobar in isobars for t in (coldest - 1e-9, hottest + 1e-9)]

    def has_one_end(self, stream: Stream) -> bool:
        """Whether its product's state is given."""
        return bool(stream.target_temperature) and len(set(stream.final_pressures)) == 1

    def supply_enthalpy(self, stream: Stream) -> float:
        return self.enthalpy_at(stream.name, stream.supply_temperature, stream.supply_pressure)

    def planes(self, carrier: str, weights: Sequence[Expression] = ()) -> Fluid:
        """A fluid of several pieces needs the weights that mix its knots to the pressure."""
        fluid = self.fluids[carrier]

        def plane(slope: float, levels: Sequence[float]) -> Plane:
            if len(levels) > 2:
                return Plane(slope, 0.0, sum(x * level for x, level in zip(weights, levels, strict=True)))
            rate = (levels[1] - levels[0]) / (fluid.knots[1] - fluid.knots[0] or 1.0)
            return Plane(slope, rate, levels[0] - rate * fluid.knots[0])

        return Fluid(*(x and plane(*x) for x in (fluid.liquid, fluid.vapour, fluid.bubble, fluid.dew)))

    def _enthalpy_range(self, carrier: str, temperatures: tuple[float, float]) -> tuple[float, float]:
        """Of either phase at any corner, which takes in the mixtures between them."""
        fluid, corners = self.fluids[carrier], list(product(temperatures, self.fluids[carrier].knots))
        levels = [
            fluid.at(plane, *corner) for plane in (fluid.liquid, fluid.vapour) if plane for corner in corners
        ]
        return min(levels), max(levels)
