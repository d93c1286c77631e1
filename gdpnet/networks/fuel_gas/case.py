"""What the user gives for a fuel gas network or a pooling problem."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from gdpnet.networks.common.case import Case
from gdpnet.networks.common.equipment import Permission
from gdpnet.networks.common.grid import GridSize
from gdpnet.networks.common.schema import (
    Content,
    Fault,
    Fraction,
    Item,
    Name,
    Number,
    Positive,
    Pressure,
    Range,
    RangeFrom,
    Share,
    Table,
    Temperature,
    composition_faults,
    repeated_names,
    unknown_names,
)
from gdpnet.units.quantities import Measure, Quantity

Flow = Annotated[float, Field(ge=0), Measure("flow")]
Price = Annotated[float, Measure("price")]
HeatingValue = Annotated[float, Field(ge=0), Measure("heating_value")]
PowerCost = Annotated[float, Field(ge=0), Measure("power_cost")]
FixedCost = Annotated[float, Field(ge=0), Measure("fixed_cost")]
Exponent = Annotated[float, Field(gt=0, lt=1), Measure()]

AIR_MOLAR_MASS = 28.96


class Settings(Table):
    formulation: Literal["gdp", "paper"] = "gdp"
    """`gdp` for explicit disjunctions, or `paper` for the published 0-1 MINLP as a baseline."""
    operating_days: Annotated[Positive, Field(le=366)] | None = None
    """Days a year. By default 365; a case without units has no time basis."""
    temperature: Range[Temperature] | None = None
    """The range for every block. By default 100 to 1000 K, widened to take in the data."""
    pressure: Range[Pressure] | None = None
    """The range for every block. By default that of the sources and sinks."""
    compression_exponent: Exponent = 0.286
    """(k - 1) / k for flows between blocks, where k is the heat capacity ratio."""
    efficiency: Share = 0.75
    """Isentropic efficiency of compressors and expanders."""
    valves: Permission = "off"
    """`off`, `allowed`, or `required`: every expansion is a valve."""


class FixedCosts(Table):
    compressor: FixedCost = 0.0
    """For each compressor."""
    expander: FixedCost = 0.0
    """For each expander."""
    valve: FixedCost = 0.0
    """For each valve."""
    heater: FixedCost = 0.0
    """For each heater."""
    cooler: FixedCost = 0.0
    """For each cooler."""


class Costs(Table):
    compressor: PowerCost = 0.0
    """For the work put in."""
    expander: PowerCost = 0.0
    """For the work taken out."""
    heater: PowerCost = 0.0
    """For the heat added."""
    cooler: PowerCost = 0.0
    """For the heat removed."""
    fixed: FixedCosts = FixedCosts()
    """What a piece of equipment costs a year, whatever its size."""


class Component(Item):
    heating_value: HeatingValue | None = None
    """Lower heating value."""
    heat_capacity: Annotated[float, Field(gt=0), Measure("heat_capacity")] | None = None
    """Needed if the sources have temperatures."""
    molar_mass: Annotated[float, Field(gt=0), Measure("molar_mass")] | None = None
    """For the Wobbe index. Without it, the quality `inverse_gravity` serves."""
    quality: dict[Name, Number] = Field(default_factory=dict)
    """Any properties that blend linearly."""

    @property
    def gravity(self) -> float | None:
        """Density relative to air."""
        inverse = self.quality.get("inverse_gravity")
        return self.molar_mass / AIR_MOLAR_MASS if self.molar_mass else 1 / inverse if inverse else None


class Source(Item):
    max_flow: Flow
    """What is available. What is not used is flared, unless the gas has a price and no disposal cost."""
    max_use: Annotated[Fraction, Measure()] = 1.0
    """The share of it that may be used."""
    composition: dict[Name, Content] = Field(default_factory=dict)
    """By moles, adding up to 100 %."""
    quality: dict[Name, Number] = Field(default_factory=dict)
    """Properties that blend linearly and do not come from the components."""
    temperature: Temperature | None = None
    """Given for all sources or none."""
    pressure: Pressure | None = None
    """Given for all sources or none."""
    compression_exponent: Exponent | None = None
    """For this feed; by default that of the settings."""
    price: Price = 0.0
    """For what is used."""
    transport_cost: Price = 0.0
    """For what is used."""
    disposal_cost: Price = 0.0
    """For what is not."""

    @property
    def purchased(self) -> bool:
        """Whether it is bought as needed, so that what is not used stays with the supplier."""
        return self.price > 0 and not self.disposal_cost


class Pool(Item):
    max_flow: Flow | None = None
    """The most that passes through."""
    inlets: list[Name] | None = None
    """Who may feed it. By default the sources and the other pools."""


class Sink(Item):
    flow: Range[Flow] | None = None
    """The flow it takes."""
    inlets: list[Name] | None = None
    """Who may feed it. By default the pools and the other sinks, or the sources if there are no pools."""
    price: Price = 0.0
    """Revenue for its flow."""
    energy_demand: RangeFrom[Annotated[float, Field(ge=0), Measure("energy_demand")]] | None = None
    """The least energy it takes, or a range."""
    energy_revenue: Annotated[float, Measure("energy_revenue")] = 0.0
    """Revenue for energy above that least."""
    composition: dict[Name, Range[Content]] = Field(default_factory=dict)
    """A range for any component."""
    min_ratio: dict[Name, dict[Name, Number]] = Field(default_factory=dict)
    """`{ A = { B = 2, C = 3 } }` asks for at least twice B plus three times C of A."""
    quality: dict[Name, Range[Number]] = Field(default_factory=dict)
    """A range for any quality."""
    heating_value: Range[HeatingValue] | None = None
    """Range of the lower heating value."""
    wobbe_index: Range[HeatingValue] | None = None
    """Range of the lower heating value over the root of the specific gravity."""
    temperature: Range[Temperature] | None = None
    """Range at delivery."""
    pressure: Range[Pressure] | None = None
    """Range at delivery."""
    moisture_dew_point: Temperature | None = None
    """The gas stays above a limit that follows from this and the pressure."""
    hydrocarbon_dew_point: Temperature | None = None
    """Likewise."""


class FuelGasCase(Case):
    QUANTITIES = {  # noqa: RUF012
        "flow": Quantity("kmol/s", optional=True),
        "price": Quantity("USD/kmol", optional=True),
        "temperature": Quantity("K"),
        "pressure": Quantity("bar"),
        "composition": Quantity("fraction"),
        "heating_value": Quantity("MJ/kmol"),
        "heat_capacity": Quantity("kJ/(kmol*K)"),
        "molar_mass": Quantity("kg/kmol"),
        "energy_demand": Quantity("MW"),
        "energy_revenue": Quantity("USD/MJ"),
        "power_cost": Quantity("USD/(kW*year)"),
        "fixed_cost": Quantity("USD/year"),
    }

    settings: Settings = Settings()
    costs: Costs = Costs()
    grid: GridSize | None = None
    """A grid on which the model places the sinks and pools. Without it, each has its own block."""
    components: list[Component] = Field(default_factory=list)
    """The chemical species."""
    sources: list[Source] = Field(min_length=1)
    """The gases on offer."""
    pools: list[Pool] = Field(default_factory=list)
    """Headers that mix gas on its way to the sinks."""
    sinks: list[Sink] = Field(min_length=1)
    """The consumers."""

    @property
    def thermal(self) -> bool:
        """Whether temperatures and pressures count. If not, this is a plain pooling problem."""
        return any(source.temperature or source.pressure for source in self.sources)

    @property
    def disjunctive(self) -> bool:
        """Whether its model is the GDP. If not, it is the paper's MINLP."""
        return self.settings.formulation == "gdp"

    @property
    def fixed_costs(self) -> dict[str, float]:
        """By kind of equipment, for the kinds that have one and may be built."""
        barred = {"off": "valve", "required": "expander"}.get(self.settings.valves)
        return {kind: cost for kind, cost in self.costs.fixed if cost and kind != barred}

    @property
    def horizon(self) -> float:
        """Turns a cost rate into the objective: the seconds of a year's operation, or 1 without units."""
        return 1.0 if self.unitless else 86400 * (self.settings.operating_days or 365)

    @property
    def objective_unit(self) -> str:
        return "" if self.unitless else f"{self.currency}/year"

    @property
    def qualities(self) -> list[str]:
        tables = [c.quality for c in self.components] + [s.quality for s in self.sources]
        return list(dict.fromkeys(name for quality in tables for name in quality))

    def choices(self) -> tuple[int, str]:
        blocks = self.grid.rows * self.grid.columns if self.grid else len(self.pools) + len(self.sinks)
        links = self.grid.pairs if self.grid else blocks * (blocks - 1) // 2 if self.pools else 0
        return links + blocks * len(self.sources), "possible flows"

    def restrictions(self) -> dict[str, dict[str, Any]]:
        """The GDP gets its simple networks as hints, which name disjuncts. The paper's model has none."""
        if self.disjunctive or not self.pools:
            return {}
        sources, pools = [source.name for source in self.sources], [pool.name for pool in self.pools]
        changes = {
            f"pools.{pool.name}.inlets": [s for s in sources if pool.inlets is None or s in pool.inlets]
            for pool in self.pools
        }
        for i, sink in enumerate(self.sinks):
            allowed = pools if sink.inlets is None else sink.inlets
            own = [name for name in allowed if name in pools]
            kept = [own[i % len(own)]] if own else []
            changes[f"sinks.{sink.name}.inlets"] = kept + [name for name in allowed if name in sources]
        return {"one pool to a sink": changes}

    def exponent_of(self, source: Source | None) -> float:
        """For the work on a source's gas, or on any mixture: the given one, or R / cp if that is more.

        A smaller exponent would let a machine beat a reversible one.
        """
        given = (source and source.compression_exponent) or self.settings.compression_exponent
        capacities = {component.name: component.heat_capacity or math.inf for component in self.components}
        gases = map(self.composition, [source] if source else self.sources)
        return max(
            given, *(8.314462618 / sum(x * capacities[k] for k, x in gas.items() if x) for gas in gases)
        )

    def doubts(self) -> Iterator[Fault]:
        for source in self.sources if self.thermal else ():
            given, used = (
                source.compression_exponent or self.settings.compression_exponent,
                self.exponent_of(source),
            )
            if used > 1.02 * given:
                yield (
                    f"sources.{source.name}",
                    f"its heat capacity gives a compression exponent of {used:.3f}, which is used",
                )

    def faults(self) -> Iterator[Fault]:
        yield from repeated_names(components=self.components)
        yield from repeated_names(sources=self.sources, pools=self.pools, sinks=self.sinks)
        if self.grid and self.grid.rows * self.grid.columns < len(self.sinks):
            yield "grid", f"has fewer blocks than the {len(self.sinks)} sinks"
        if self.unitless and self.settings.operating_days:
            yield "settings.operating_days", "needs units for the flows and prices"
        yield from self._name_faults()
        yield from self._property_faults()
        yield from self._thermal_faults()
        yield from self._formulation_faults()
        yield from self._equipment_faults()

    def _equipment_faults(self) -> Iterator[Fault]:
        """Valves and fixed costs need pressures, and a choice of equipment that the paper's model lacks."""
        keys = ["settings.valves"] if self.settings.valves != "off" else []
        for key in keys + [f"costs.fixed.{kind}" for kind in self.fixed_costs]:
            if not self.thermal:
                yield key, "needs temperatures and pressures for the sources"
            elif not self.disjunctive:
                remedy = "leave it out, or set settings.formulation to 'gdp'"
                yield key, f"the formulation 'paper' has no valves and no fixed costs; {remedy}"

    def _formulation_faults(self) -> Iterator[Fault]:
        """The paper's binaries place sinks only, and none of its rows ties a flow to a placement."""
        if self.disjunctive or not self.grid:
            return
        remedy = "leave out [grid], or set settings.formulation to 'gdp'"
        if self.pools:
            yield "pools", f"the formulation 'paper' cannot place pools on a named grid; {remedy}"
        for sink in (sink for sink in self.sinks if sink.inlets is not None):
            yield (
                f"sinks.{sink.name}.inlets",
                f"the formulation 'paper' cannot restrict inlets on a named grid; {remedy}",
            )

    def _name_faults(self) -> Iterator[Fault]:
        components = [component.name for component in self.components]
        for source in self.sources:
            yield from composition_faults(
                f"sources.{source.name}.composition", source.composition, components
            )
        for table in ("pools", "sinks"):
            for item in getattr(self, table):
                others = [
                    other.name for other in (*self.sources, *self.pools, *self.sinks) if other is not item
                ]
                yield from unknown_names(f"{table}.{item.name}.inlets", item.inlets or (), others, "inlet")
        for sink in self.sinks:
            key, related = (
                f"sinks.{sink.name}",
                [n for a, others in sink.min_ratio.items() for n in (a, *others)],
            )
            yield from unknown_names(f"{key}.composition", sink.composition, components, "component")
            yield from unknown_names(f"{key}.min_ratio", related, components, "component")
            yield from unknown_names(f"{key}.quality", sink.quality, self.qualities, "quality")

    def _property_faults(self) -> Iterator[Fault]:
        for name in self.qualities:
            table = "components" if any(name in c.quality for c in self.components) else "sources"
            for item in getattr(self, table):
                if name not in item.quality:
                    yield f"{table}.{item.name}.quality.{name}", f"is required, since other {table} have it"
            for source in self.sources if table == "components" else ():
                if name in source.quality:
                    yield f"sources.{source.name}.quality.{name}", "already follows from the components"
        wobbe = any(sink.wobbe_index for sink in self.sinks)
        needs = {
            "heating_value": wobbe
            or any(s.energy_demand or s.energy_revenue or s.heating_value for s in self.sinks),
            "heat_capacity": self.thermal,
            "gravity": wobbe,
        }
        for name in (name for name, needed in needs.items() if needed):
            key = "molar_mass" if name == "gravity" else name
            if not self.components:
                yield "components", f"are required, each with its {key}"
            for component in self.components:
                if getattr(component, name) is None:
                    yield (
                        f"components.{component.name}.{key}",
                        "is required by this case's sinks or temperatures",
                    )

    def _thermal_faults(self) -> Iterator[Fault]:
        for source in self.sources if self.thermal else ():
            for key in ("temperature", "pressure"):
                if getattr(source, key) is None:
                    yield (
                        f"sources.{source.name}.{key}",
                        "is required, since a source has a temperature or pressure",
                    )
        for sink in () if self.thermal else self.sinks:
            for key in ("temperature", "pressure", "moisture_dew_point", "hydrocarbon_dew_point"):
                if getattr(sink, key):
                    yield f"sinks.{sink.name}.{key}", "needs temperatures and pressures for the sources"

    def composition(self, source: Source) -> dict[str, float]:
        """Mole fractions of every component, scaled to add up to exactly 1."""
        total = sum(source.composition.values())
        return {c.name: source.composition.get(c.name, 0.0) / total for c in self.components}

    def temperature_range(self) -> tuple[float, float]:
        data = [source.temperature for source in self.sources if source.temperature]
        data += [end for sink in self.sinks for end in sink.temperature or ()]
        return self.settings.temperature or (min(100.0, *data), max(1000.0, *data))

    def pressure_range(self) -> tuple[float, float]:
        data = [source.pressure for source in self.sources if source.pressure]
        data += [end for sink in self.sinks for end in sink.pressure or ()]
        return self.settings.pressure or (min(data), max(data))


SCHEMA = FuelGasCase
