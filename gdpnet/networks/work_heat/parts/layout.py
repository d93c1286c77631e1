"""The grid, the fluids, and the bounds that follow from the case."""

from __future__ import annotations

from itertools import product

from disjunctions import CostLaw, Fluid, Plane
from gdpnet.networks.common.grid import Cell, Grid, Pair
from gdpnet.networks.work_heat.case import Carrier, Stream, WorkHeatCase

GAS_CONSTANT = 8.314462618


class Layout:
    def __init__(self, case: WorkHeatCase) -> None:
        self.case = case
        self.grid = grid = Grid(case.grid.rows, case.grid.columns)
        self.pairs = grid.boundaries() + (grid.jumps() if case.grid.jump_flows else [])
        way = case.grid.heat_boundaries
        self.heat_pairs = [
            p for p in grid.boundaries() if way == "both" or grid.side_by_side(p) == (way == "horizontal")
        ]
        self.fluids = {carrier.name: self._fluid(carrier) for carrier in case.carriers}
        self.flows = {s.name: s.flow for s in case.streams} | {
            w.name: w.max_flow for w in case.working_fluids
        }
        self.gas_constants = {c.name: GAS_CONSTANT / case.fluid_of(c).molar_mass for c in case.carriers}
        self.changes_phase = any(fluid.dew for fluid in self.fluids.values())
        self.exponent = 1 - 1 / case.settings.heat_capacity_ratio
        coldest, hottest = case.settings.temperature
        self.reach = coldest - case.settings.min_approach, hottest + case.settings.min_approach
        """The temperatures at which a fluid's enthalpy may be asked for."""
        spans = {name: self._enthalpy_range(name) for name in self.fluids}
        self.enthalpy = min(low for low, _ in spans.values()), max(high for _, high in spans.values())
        self.most_flow = max(self.flows.values())
        self.most_energy = max(self.flows[name] * (high - low) for name, (low, high) in spans.items())

    def law(self, name: str) -> CostLaw | None:
        law, size = getattr(self.case.costs, name), "area" if name == "exchanger" else "power"
        return law and law.annual(self.case.costs.annual_factor, self.case.in_own_unit(size))

    def contacts(self, block: Cell) -> list[Pair]:
        return [pair for pair in self.heat_pairs if block in pair]

    def partners(self, block: Cell) -> list[Cell]:
        """The blocks that it may flow to or from."""
        return [pair[pair[0] == block] for pair in self.pairs if block in pair]

    def enthalpy_at(self, carrier: str, temperature: float, pressure: float) -> float:
        fluid = self.fluids[carrier]
        saturation = fluid.saturation(pressure)
        if saturation and saturation[0] < temperature < saturation[2]:
            bubble, boiling, dew, condensing = saturation
            return boiling + (condensing - boiling) * (temperature - bubble) / (dew - bubble)
        plane = fluid.liquid if saturation and temperature <= saturation[0] else fluid.vapour or fluid.liquid
        return plane(temperature, pressure) if plane else 0.0

    def supply_enthalpy(self, stream: Stream) -> float:
        return self.enthalpy_at(stream.name, stream.supply_temperature, stream.supply_pressure)

    def _fluid(self, carrier: Carrier) -> Fluid:
        fluid = self.case.fluid_of(carrier)
        lines = fluid.liquid_enthalpy, fluid.vapour_enthalpy, fluid.bubble_point, fluid.dew_point
        return Fluid(*(Plane(*self.case.coefficients(line)) if line else None for line in lines))

    def _enthalpy_range(self, carrier: str) -> tuple[float, float]:
        """Of either phase at any corner, which takes in the mixtures between them."""
        fluid, corners = self.fluids[carrier], list(product(self.reach, self.case.settings.pressure))
        levels = [plane(*corner) for plane in (fluid.liquid, fluid.vapour) if plane for corner in corners]
        return min(levels), max(levels)
