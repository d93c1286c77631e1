"""The pipe network as a graph, its separate zones, and the constants of each pipe."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import networkx as nx

from gdpnet.networks.fuel_schedule.case import Consumer, FuelScheduleCase, Pipe, in_period

GAS_CONSTANT = 8314.462618
"""In J/(kmol K)."""
KMOL_PER_NM3 = 0.044615033


@dataclass(frozen=True)
class Gas:
    """A producer's gas, or a piped backup fuel."""

    name: str
    node: str
    heating_value: float
    molar_mass: float
    composition: dict[str, float]
    max_flow: list[float] | None
    price: float
    disposal_price: float


@dataclass(frozen=True)
class Line:
    """A pipe, for flows in Nm3/h, pressures in MPa and molar masses in kg/kmol."""

    name: str
    start: str
    end: str
    relative_roughness: float
    holds: float
    """Nm3 for each MPa."""
    reynolds: float
    """The Reynolds number over flow and molar mass."""
    drop: float
    """The fall in the square of the pressure, over flow, friction factor and Reynolds number."""


@dataclass
class Zone:
    """Nodes joined by pipes."""

    nodes: list[str]
    lines: list[Line]
    gases: list[Gas]
    consumers: list[Consumer]

    @property
    def name(self) -> str:
        return min(self.nodes)


class Layout:
    def __init__(self, case: FuelScheduleCase) -> None:
        self.case = case
        self.periods = range(1, case.settings.periods + 1)
        self.hours = case.settings.period_length
        self.gases = [self._gas(p, p.heating_value, 0.0, p.disposal_price) for p in case.producers]
        self.gases += [self._gas(f, f.heating_value.amount, f.price.amount, 0.0) for f in case.piped_fuels]
        self.lines = [self._line(name, pipe) for name, pipe in zip(case.pipe_names, case.pipes, strict=True)]
        self.graph: Any = nx.MultiGraph()
        self.graph.add_edges_from((line.start, line.end, line.name) for line in self.lines)
        self.graph.add_nodes_from(
            [gas.node for gas in self.gases] + [consumer.node for consumer in case.consumers]
        )
        self.zones = [self.part(nodes) for nodes in nx.connected_components(self.graph)]

    def part(self, nodes: set[str]) -> Zone:
        """These nodes, with every pipe that touches them."""
        return Zone(
            [node for node in self.graph if node in nodes],
            [line for line in self.lines if {line.start, line.end} & nodes],
            [gas for gas in self.gases if gas.node in nodes],
            [consumer for consumer in self.case.consumers if consumer.node in nodes],
        )

    def linepack_range(self, line: Line) -> tuple[float, float]:
        (a, b), (c, d) = (self.case.pressure_range(node) for node in (line.start, line.end))
        return line.holds * (a + c) / 2, line.holds * (b + d) / 2

    def stored_range(self, zone: Zone) -> tuple[float, float]:
        """The least and most GJ that a zone's pipes hold."""
        values = [gas.heating_value / 1000 for gas in zone.gases] or [0.0]
        least, most = (sum(self.linepack_range(line)[end] for line in zone.lines) for end in (0, 1))
        return least * min(values), most * max(values)

    def swing(self, zone: Zone) -> float:
        """The most gas that the pipes can give up or take in, as a flow over one period."""
        return sum(high - low for low, high in map(self.linepack_range, zone.lines)) / self.hours

    def most_take(self, zone: Zone, consumer: Consumer, period: int) -> float:
        leanest = min((gas.heating_value for gas in zone.gases), default=math.inf)
        return 1000 * in_period(consumer.energy_demand, period) / leanest / self.hours

    def most_flow(self, zone: Zone, period: int) -> float:
        """Gas runs only downhill, so no pipe carries more than the consumers and the other pipes take."""
        return sum(self.most_take(zone, consumer, period) for consumer in zone.consumers) + self.swing(zone)

    def most_supply(self, zone: Zone, gas: Gas, period: int) -> float:
        return min(self.most_flow(zone, period), in_period(gas.max_flow or [math.inf], period))

    def _gas(self, item: Any, heating_value: float, price: float, disposal_price: float) -> Gas:
        total = sum(item.composition.values())
        composition = {c.name: item.composition.get(c.name, 0.0) / total for c in self.case.components}
        molar_mass = sum(c.molar_mass * composition[c.name] for c in self.case.components)
        return Gas(
            item.name, item.node, heating_value, molar_mass, composition, item.max_flow, price, disposal_price
        )

    def _line(self, name: str, pipe: Pipe) -> Line:
        """From `P1 ** 2 - P2 ** 2 = f L R T m ** 2 / (D A ** 2 M)` and `Re = m D / (viscosity A)`."""
        settings, area = self.case.settings, math.pi * pipe.diameter**2 / 4
        molar_flow, energy = KMOL_PER_NM3 / 3600, GAS_CONSTANT * settings.temperature
        return Line(
            name,
            pipe.start,
            pipe.end,
            (settings.roughness if pipe.roughness is None else pipe.roughness) / pipe.diameter,
            holds=1e6 * area * pipe.length / energy / KMOL_PER_NM3,
            reynolds=molar_flow * pipe.diameter / (settings.viscosity * area),
            drop=1e-12 * pipe.length * energy * settings.viscosity * molar_flow / (pipe.diameter**2 * area),
        )
