"""What the user gives for a fuel gas schedule."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

from pydantic import Field, PlainValidator, ValidationInfo

from gdpnet import limits
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.schema import (
    Content,
    Count,
    Fault,
    Item,
    Name,
    OneOrMore,
    Pressure,
    Range,
    Table,
    Temperature,
    composition_faults,
    repeated_names,
    unknown_names,
)
from gdpnet.units.quantities import Measure, Quantity

Flow = Annotated[float, Field(ge=0), Measure("flow")]
Price = Annotated[float, Field(ge=0), Measure("price")]
Volume = Annotated[float, Field(ge=0), Measure("volume")]
Length = Annotated[float, Field(gt=0), Measure("length")]
Roughness = Annotated[float, Field(ge=0), Measure("length")]


class PerUnit(NamedTuple):
    """An amount for each Nm3 of a fuel, or for each tonne."""

    amount: float
    by_mass: bool


def _per_unit(quantity: str) -> PlainValidator:
    def read(value: Any, info: ValidationInfo) -> PerUnit:
        units: Any = info.context
        try:
            found = PerUnit(units.read(value, quantity), False)
        except ValueError as error:
            try:
                found = PerUnit(units.read(value, f"{quantity}_by_mass"), True)
            except ValueError:
                raise error from None
        if found.amount < 0 or (found.amount == 0 and quantity == "heating_value"):
            raise ValueError(f"must be above 0, not {value}")
        return found

    return PlainValidator(read)


class Settings(Table):
    periods: Annotated[Count, Field(ge=1, le=limits.PERIODS)] = 1
    """How many there are."""
    period_length: Annotated[float, Field(gt=0), Measure("duration")] = 1.0
    """By default an hour."""
    temperature: Temperature
    """Of the gas everywhere."""
    pressure: Range[Pressure]
    """The range at every node."""
    viscosity: Annotated[float, Field(gt=0), Measure("viscosity")] = 1.1e-5
    """Of the gas everywhere; by default in Pa s."""
    roughness: Roughness = 4.6e-5
    """Of the pipes; by default in m."""
    gas_penalty: Price = 0.0
    """For all gas put into the network, so that no more is used than needed."""


class LowPressure(Table):
    let_down_price: Price = 0.0
    """For the producers' gas that is not taken, and so is let down into this system."""
    flare_price: Price = 0.0
    """For what overflows the holder."""
    capacity: Volume = 0.0
    """Of the holder."""
    initial: Volume = 0.0
    """What it holds at the start."""
    inflow: OneOrMore[Flow] = Field(default_factory=lambda: [0.0])
    """The plant's own low-pressure gas: one value, or one a period."""
    max_recovery: OneOrMore[Flow] = Field(default_factory=lambda: [0.0])
    """The most that other users take from the holder: one value, or one a period."""


class Component(Item):
    molar_mass: Annotated[float, Field(gt=0), Measure("molar_mass")]
    """For the density of the gas."""


class Producer(Item):
    node: Name
    """Where it feeds the network."""
    max_flow: OneOrMore[Flow]
    """What it has to give: one value, or one a period."""
    heating_value: Annotated[float, Field(gt=0), Measure("heating_value")]
    """It mixes as a property of its own."""
    composition: dict[Name, Content]
    """By moles, adding up to 100 %."""
    disposal_price: Price = 0.0
    """For gas that is not taken."""


class BackupFuel(Item):
    heating_value: Annotated[PerUnit, _per_unit("heating_value")]
    """By volume, or by mass as in `"40000 MJ/t"`."""
    price: Annotated[PerUnit, _per_unit("price")]
    """On the same basis."""
    node: Name | None = None
    """Where it is piped in. Without a node, it is burnt directly by the consumers that list it."""
    composition: dict[Name, Content] = Field(default_factory=dict)
    """Needed if it is piped."""
    max_flow: OneOrMore[Flow] | None = None
    """The most that can be piped in: one value, or one a period."""


class Consumer(Item):
    node: Name
    """Where it takes gas."""
    energy_demand: OneOrMore[Annotated[float, Field(ge=0), Measure("energy_demand")]]
    """The energy it needs in a period: one value, or one a period."""
    backup_fuels: list[Name] = Field(default_factory=list)
    """Those it can burn directly."""


class Pipe(Table):
    start: Name = Field(alias="from")
    """A node. Flow from here counts as positive."""
    end: Name = Field(alias="to")
    """Another node."""
    length: Length
    """From node to node."""
    diameter: Length
    """Inside."""
    roughness: Roughness | None = None
    """By default that of the settings."""


class Node(Item):
    pressure: Range[Pressure]
    """The range here, in place of that of the settings."""


class FuelScheduleCase(Case):
    QUANTITIES = {  # noqa: RUF012
        "flow": Quantity("Nm3/h"),
        "volume": Quantity("Nm3"),
        "pressure": Quantity("MPa"),
        "temperature": Quantity("K"),
        "composition": Quantity("fraction"),
        "molar_mass": Quantity("kg/kmol"),
        "heating_value": Quantity("MJ/Nm3"),
        "heating_value_by_mass": Quantity("MJ/t"),
        "energy_demand": Quantity("GJ"),
        "price": Quantity("USD/Nm3"),
        "price_by_mass": Quantity("USD/t"),
        "length": Quantity("m"),
        "duration": Quantity("h"),
        "viscosity": Quantity("Pa*s"),
    }

    settings: Settings
    components: list[Component] = Field(min_length=1)
    """The chemical species."""
    producers: list[Producer] = Field(default_factory=list)
    """The plant's own gas."""
    backup_fuels: list[BackupFuel] = Field(default_factory=list)
    """Fuel that can be bought."""
    consumers: list[Consumer] = Field(min_length=1)
    """Furnaces and boilers."""
    pipes: list[Pipe] = Field(default_factory=list)
    """Any layout. In Python, a networkx graph whose edges have these keys will do."""
    nodes: list[Node] = Field(default_factory=list)
    """Only nodes with a pressure range of their own need be listed."""
    low_pressure: LowPressure | None = None
    """The system that takes the surplus gas, with its holder and its flare."""

    @property
    def objective_unit(self) -> str:
        return self.currency

    @property
    def piped_fuels(self) -> list[BackupFuel]:
        return [fuel for fuel in self.backup_fuels if fuel.node]

    @property
    def dearest_energy(self) -> float:
        """The highest price of a GJ from any fuel, with the penalty for gas."""
        penalty = self.settings.gas_penalty
        prices = [penalty / producer.heating_value for producer in self.producers]
        prices += [
            (f.price.amount + (penalty if f.node else 0.0)) / f.heating_value.amount
            for f in self.backup_fuels
        ]
        return 1000 * max(prices, default=0.0)

    @property
    def pipe_names(self) -> list[str]:
        """Such as `A-B`, and `A-B (2)` for a second pipe of that name."""
        names: list[str] = []
        counts: dict[str, int] = {}
        for name in (f"{pipe.start}-{pipe.end}" for pipe in self.pipes):
            counts[name] = counts.get(name, 0) + 1
            names.append(name if counts[name] == 1 else f"{name} ({counts[name]})")
        return names

    def pressure_range(self, node: str) -> tuple[float, float]:
        return next((item.pressure for item in self.nodes if item.name == node), self.settings.pressure)

    def choices(self) -> tuple[int, str]:
        items = len(self.pipes) + len(self.producers) + len(self.consumers)
        return items * self.settings.periods, "flows over its periods"

    def faults(self) -> Iterator[Fault]:
        yield from repeated_names(producers=self.producers, backup_fuels=self.backup_fuels)
        for table in ("components", "consumers", "nodes"):
            yield from repeated_names(**{table: getattr(self, table)})
        nodes = list(dict.fromkeys(end for pipe in self.pipes for end in (pipe.start, pipe.end)))
        components, periods = [component.name for component in self.components], self.settings.periods
        for table, series in (
            ("producers", "max_flow"),
            ("backup_fuels", "max_flow"),
            ("consumers", "energy_demand"),
        ):
            for item in getattr(self, table):
                key, count = f"{table}.{item.name}", len(getattr(item, series) or [0])
                if count not in (1, periods) or getattr(item, series) == []:
                    yield f"{key}.{series}", f"needs one value, or one for each of the {periods} periods"
                if item.node and nodes:
                    yield from unknown_names(f"{key}.node", [item.node], nodes, "pipe at the node")
                if item.node and table != "consumers":
                    yield from composition_faults(f"{key}.composition", item.composition, components)
        yield from unknown_names(
            "nodes", (node.name for node in self.nodes if nodes), nodes, "pipe at the node"
        )
        if low := self.low_pressure:
            for series in (
                name for name in ("inflow", "max_recovery") if len(getattr(low, name)) not in (1, periods)
            ):
                yield f"low_pressure.{series}", f"needs one value, or one for each of the {periods} periods"
            if low.initial > low.capacity:
                yield "low_pressure.initial", "is more than the capacity"
        direct = [fuel.name for fuel in self.backup_fuels if not fuel.node]
        for consumer in self.consumers:
            yield from unknown_names(
                f"consumers.{consumer.name}.backup_fuels", consumer.backup_fuels, direct, "unpiped fuel"
            )
        for fuel in self.backup_fuels:
            if fuel.price.by_mass != fuel.heating_value.by_mass or (fuel.node and fuel.price.by_mass):
                yield (
                    f"backup_fuels.{fuel.name}.price",
                    "must be on the basis of the heating value, and by volume if piped",
                )
            if fuel.max_flow and not fuel.node:
                yield f"backup_fuels.{fuel.name}.max_flow", "limits only a piped fuel"
        for number, pipe in enumerate(self.pipes):
            if pipe.start == pipe.end:
                yield f"pipes.{number}.to", "is the node that the pipe starts from"
            if (self.settings.roughness if pipe.roughness is None else pipe.roughness) > pipe.diameter / 4:
                yield (
                    f"pipes.{number}.roughness",
                    "is more than a quarter of the diameter: are they in one unit?",
                )


def in_period(series: list[float], period: int) -> float:
    """Periods count from 1."""
    return series[min(period, len(series)) - 1]


SCHEMA = FuelScheduleCase
