"""The tables of a hydrogen case that give its costs, its operating modes and the plant that exists."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from gdpnet.networks.common import retrofit
from gdpnet.networks.common.equipment import HeatCapacityRatio, Law, Power, PressureRatio
from gdpnet.networks.common.schema import Fraction, Item, Name, Positive, Share, Table, Temperature
from gdpnet.units.quantities import Measure

Flow = Annotated[float, Field(ge=0), Measure("flow")]
Purity = Annotated[Fraction, Measure("purity")]
Price = Annotated[float, Field(ge=0), Measure("price")]
HeatingValue = Annotated[float, Field(ge=0), Measure("heating_value")]
Coordinate = Annotated[float, Measure("length")]
Position = tuple[Coordinate, Coordinate]


class Costs(Table):
    operating_hours: Annotated[Positive, Field(le=8784)] = 8760.0
    """Hours a year."""
    annual_factor: Positive = 1.0
    """Turns every investment into a cost a year."""
    power: Annotated[float, Field(ge=0), Measure("power_price")] = 0.0
    """The price of the energy that compressors take."""
    fuel: Annotated[float, Field(ge=0), Measure("fuel_price")] = 0.0
    """The credit for the heat in the gas that goes to fuel."""
    hydrogen_heating_value: HeatingValue = 241.8
    """Lower heating value. The default is in MJ/kmol."""
    other_heating_value: HeatingValue = 802.3
    """That of all the rest of the gas. The default is methane's, in MJ/kmol."""
    compressor: Law[Power] | None = None
    """The investment in a compressor, by its power."""
    purifier: Law[Flow] | None = None
    """The investment in a purifier, by its feed in the unit of flow."""
    pipe: Law[Flow] | None = None
    """The investment in one unit of length of a pipe, by its flow. The unit is a metre by default."""
    pipe_length: Annotated[float, Field(ge=0), Measure("length")] | None = None
    """The length of a pipe that has an end with no `position`."""


class Compression(Table):
    temperature: Temperature = 313.15
    """At the inlet of every stage. The default is in K."""
    heat_capacity_ratio: HeatCapacityRatio = 1.4
    """Of the gas, which is taken as ideal."""
    efficiency: Share = 0.75
    """Isentropic efficiency."""
    max_stage_ratio: PressureRatio = 3.0
    """A compressor has the fewest equal stages that stay within this pressure ratio."""


class UtilityInMode(Table):
    max_flow: Flow | None = None
    """In this mode."""
    price: Price | None = None
    """In this mode."""


class SourceInMode(Table):
    flow: Flow | None = None
    """In this mode."""
    purity: Purity | None = None
    """In this mode."""


class SinkInMode(Table):
    flow: Flow | None = None
    """In this mode."""
    min_purity: Purity | None = None
    """In this mode."""


class Mode(Item):
    share: Share
    """Its share of the operating hours. The shares add up to 1."""
    utilities: dict[Name, UtilityInMode] = Field(default_factory=dict)
    """What differs from the table `utilities`, by name."""
    sources: dict[Name, SourceInMode] = Field(default_factory=dict)
    """What differs from the table `sources`, by name."""
    sinks: dict[Name, SinkInMode] = Field(default_factory=dict)
    """What differs from the table `sinks`, by name."""


class ExistingPipe(Table):
    origin: Name = Field(alias="from")
    """A name, with its type before it if two units share it: `source HCU`, `product PSA`."""
    end: Name = Field(alias="to")
    """Likewise, or `fuel`."""
    max_flow: Annotated[Flow, Field(gt=0)] | None = None
    """Capacity. By default it carries any flow."""


class ExistingCompressor(Item):
    at: Name
    """The sink that it feeds, or the supply that it lifts."""
    power: Annotated[Power, Field(gt=0)]
    """Capacity."""


class ExistingPurifier(Item):
    max_feed: Annotated[Flow, Field(gt=0)]
    """Today's capacity. The row of this name in `purifiers` has the rest, and the most it can grow to."""


class Retrofit(retrofit.Retrofit):
    move: Law[Power] | None = None
    """A new place for one of `existing.compressors`, by its power. Without it, they stay where they are."""


class Existing(Table):
    pipes: list[ExistingPipe] = Field(default_factory=list)
    """The pipes that are there, those of the table `compressors` among them."""
    compressors: list[ExistingCompressor] = Field(default_factory=list)
    """Compressors that stand at one sink or supply, as a new one would, and have no pipes of their own."""
    purifiers: list[ExistingPurifier] = Field(default_factory=list)
    """The purifiers that are there."""
    running_cost: Annotated[float, Measure("running_cost")] | None = None
    """What the plant costs to run today. By default, the least that it can cost with no change."""
