"""What the user gives for a heat exchanger network."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from gdpnet import limits
from gdpnet.networks.common import equipment
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.equipment import (
    Approach,
    Area,
    FilmCoefficient,
    HeatCapacityRatio,
    Law,
    Money,
    Permission,
    Power,
    PowerCost,
    PressureRatio,
    Utility,
)
from gdpnet.networks.common.schema import (
    Count,
    Fault,
    Item,
    Name,
    Positive,
    Pressure,
    Range,
    Share,
    Table,
    Temperature,
    repeated_names,
    unknown_names,
)
from gdpnet.units.quantities import Measure, Quantity

HeatCapacityFlow = Annotated[float, Field(gt=0), Measure("heat_capacity_flow")]


class Settings(Table):
    min_approach: Approach
    """The least temperature difference at either end of an exchanger."""
    stages: Annotated[Count, Field(ge=1, le=limits.STAGES)] | None = None
    """By default the number of hot or of cold legs, whichever is larger."""
    splits: StrictBool = True
    """Whether a leg may have several exchangers side by side in one stage."""
    forbidden_matches: list[tuple[Name, Name]] = Field(default_factory=list)
    """Pairs of streams or utilities, such as `[["H1", "C2"]]`, that may not exchange heat."""
    required_matches: list[tuple[Name, Name]] = Field(default_factory=list)
    """Pairs that must."""
    required_duty: Power = 1.0
    """The least heat that a required pair exchanges, in kW by default."""
    temperature: Range[Temperature] | None = None
    """The range along pressure routes. By default that of the streams and utilities, widened by a fifth."""
    heat_capacity_ratio: HeatCapacityRatio = 1.4
    """Of the gases that change pressure."""
    efficiency: Share = 1.0
    """Isentropic efficiency of compressors and turbines."""
    joule_thomson: Annotated[float, Measure("joule_thomson")] = 0.0
    """Cooling in a valve for each unit of pressure drop. A bare number is in the case's own units."""
    max_pressure_ratio: PressureRatio | None = None
    """The largest of one compressor or turbine."""
    valves: Permission = "off"
    """`off`, `allowed`, or `required`: every expansion is a valve."""
    companders: Permission = "off"
    """`off`, `allowed`, or `required`: at least one."""
    self_exchange: StrictBool = False
    """Whether legs of one stream may exchange heat."""
    intermediate_utilities: StrictBool = False
    """Whether every leg may have a heater or cooler, not just the last."""


class Costs(Table):
    annual_factor: Positive = 1.0
    """Turns every equipment cost into a cost a year."""
    electricity: Annotated[PowerCost, Field(ge=0)] = 0.0
    """For the work of a compressor with a motor."""
    exchanger: Law[Area]
    """Exchangers, heaters and coolers, by area."""
    heater: Law[Area] | None = None
    """By default as an exchanger."""
    cooler: Law[Area] | None = None
    """Likewise."""
    compressor: Law[Power] | None = None
    """By power. Needed if a route may compress."""
    turbine: Law[Power] | None = None
    """By power. Needed if a route may expand, unless valves are required."""
    valve: Annotated[Money, Field(ge=0)] = 0.0
    """For each valve."""


class Step(Table):
    step: Literal["compress", "expand"]
    """`compress` or `expand`. Any step may be bypassed."""
    pressure: Range[Pressure] | None = None
    """The range after it. By default from the lower end pressure to 1.5 times the higher."""
    heat_capacity_flow: HeatCapacityFlow | None = None
    """Of the leg after it; by default the stream's."""
    efficiency: Share | None = None
    """Of its compressor or turbine; by default the stream's."""


class Stream(Item):
    supply_temperature: Temperature
    """At the start."""
    target_temperature: Temperature | None = None
    """At the end. Without one, the stream leaves at any temperature and has no heater or cooler."""
    heat_capacity_flow: HeatCapacityFlow = Field(default_factory=float)
    """Flow times heat capacity. Give this or the duty."""
    duty: Annotated[float, Measure("power")] | None = None
    """The heat between the supply and target temperatures, of either sign."""
    film_coefficient: FilmCoefficient
    """Heat transfer coefficient on its side."""
    type: Literal["hot", "cold"] | None = None
    """`hot` or `cold`. Needed only with neither a target nor a change of pressure."""
    supply_pressure: Pressure | None = None
    """Given with the target pressure, or not at all."""
    target_pressure: Pressure | None = None
    """At the end."""
    route: list[Step] | None = None
    """By default compress, expand, compress for a hot stream, and expand, compress, expand for a cold one."""
    efficiency: Share | None = None
    """Of its machines; by default that of the settings."""
    heat_capacity_ratio: HeatCapacityRatio | None = None
    """By default that of the settings."""
    joule_thomson: Annotated[float, Measure("joule_thomson")] | None = None
    """By default that of the settings."""

    @model_validator(mode="after")
    def _flow_from_duty(self) -> Self:
        if not self.duty:
            if not self.heat_capacity_flow:
                raise ValueError("needs a heat_capacity_flow or a duty")
            return self
        span = abs(self.supply_temperature - (self.target_temperature or self.supply_temperature))
        if not span:
            raise ValueError("a duty needs two different temperatures: give a phase change a span of 1 K")
        implied = self.heat_capacity_flow * span
        if implied and not math.isclose(implied, abs(self.duty), rel_tol=0.01):
            raise ValueError(f"its duty is {abs(self.duty):g} kW, but its other keys give {implied:g} kW")
        vars(self)["heat_capacity_flow"] = self.heat_capacity_flow or float(f"{abs(self.duty) / span:.13g}")
        return self

    @property
    def is_hot(self) -> bool:
        if self.target_temperature not in (None, self.supply_temperature):
            return self.supply_temperature > (self.target_temperature or 0.0)
        return self.type == "hot" if self.type else (self.target_pressure or 0) > (self.supply_pressure or 0)

    @property
    def steps(self) -> list[Step]:
        if self.route is not None or self.supply_pressure == self.target_pressure:
            return self.route or []
        outer, inner = Step(step="compress"), Step(step="expand")
        return [outer, inner, outer] if self.is_hot else [inner, outer, inner]

    def pressure_after(self, number: int) -> tuple[float, float]:
        """The range of pressure after a step, counted from 1."""
        ends = sorted((self.supply_pressure or 0.0, self.target_pressure or 0.0))
        if number == len(self.steps):
            return (self.target_pressure or 0.0,) * 2
        return self.steps[number - 1].pressure or (ends[0], 1.5 * ends[1])


class HeatNetworkCase(Case):
    QUANTITIES = equipment.QUANTITIES | {
        "heat_capacity_flow": Quantity("kW/K"),
        "joule_thomson": Quantity("K/MPa", made_of="({temperature})/({pressure})"),
    }

    settings: Settings
    costs: Costs
    streams: list[Stream] = Field(min_length=1)
    """The process streams."""
    utilities: list[Utility] = Field(default_factory=list)
    """Several of a type stand in series at a stream's end, the mildest first."""

    @property
    def objective_unit(self) -> str:
        return f"{self.currency}/year"

    @property
    def _leg_counts(self) -> tuple[int, int]:
        kinds = [step.step == "compress" for s in self.streams for step in (*s.steps[:1], *s.steps)]
        kinds += [stream.is_hot for stream in self.streams if not stream.steps]
        return kinds.count(True), kinds.count(False)

    @property
    def stage_count(self) -> int:
        return self.settings.stages or min(max(self._leg_counts), limits.STAGES)

    def temperature_range(self, stream: Stream) -> tuple[float, float]:
        """Where a stream's temperature may go on its way. It always takes in the stream's own ends."""
        ends = [stream.supply_temperature, stream.target_temperature or stream.supply_temperature]
        if stream.target_temperature and not stream.steps:
            return min(ends), max(ends)
        data = [t for s in self.streams for t in (s.supply_temperature, s.target_temperature) if t]
        data += [t for utility in self.utilities for t in utility.temperatures]
        ends += self.settings.temperature or (0.8 * min(data), 1.2 * max(data))
        return min(ends), max(ends)

    def machine_data(self, stream: Stream, number: int) -> tuple[float, float, float]:
        """The heat capacity ratio, efficiency and Joule-Thomson coefficient at a step, counted from 1."""
        settings = self.settings
        return (
            stream.heat_capacity_ratio or settings.heat_capacity_ratio,
            stream.steps[number - 1].efficiency or stream.efficiency or settings.efficiency,
            settings.joule_thomson if stream.joule_thomson is None else stream.joule_thomson,
        )

    def choices(self) -> tuple[int, str]:
        hot, cold = self._leg_counts
        return hot * cold * self.stage_count + (hot + cold) * len(self.utilities), "possible exchangers"

    def restrictions(self) -> dict[str, dict[str, Any]]:
        required = [set(pair) for pair in self.settings.required_matches]
        pairs = itertools.combinations((stream.name for stream in self.streams), 2)
        barred = [
            *map(list, self.settings.forbidden_matches),
            *([*p] for p in pairs if set(p) not in required),
        ]
        alone = {"utilities alone": {"settings.stages": 1, "settings.forbidden_matches": barred}}
        return ({"one stage": {"settings.stages": 1}} if self.stage_count > 1 else {}) | alone

    def faults(self) -> Iterator[Fault]:
        yield from repeated_names(streams=self.streams, utilities=self.utilities)
        yield from equipment.utility_faults(self.utilities)
        for stream in self.streams:
            yield from ((f"streams.{stream.name}.{key}", cause) for key, cause in _stream_faults(stream))
        names = [item.name for item in (*self.streams, *self.utilities)]
        for key in ("forbidden_matches", "required_matches"):
            paired = (name for pair in getattr(self.settings, key) for name in pair)
            yield from unknown_names(f"settings.{key}", paired, names, "stream or utility")
        steps = {step.step for stream in self.streams for step in stream.steps}
        needed = {
            "compressor": "compress" in steps,
            "turbine": "expand" in steps and self.settings.valves != "required",
        }
        for name in ("exchanger", "heater", "cooler", "compressor", "turbine"):
            if law := getattr(self.costs, name):
                yield from law.faults(f"costs.{name}")
            elif needed.get(name):
                yield f"costs.{name}", "is required by a pressure route"
        if self.settings.companders == "required" and not all(needed.values()):
            yield "settings.companders", "a compander needs a route that may compress, and a turbine"


def _stream_faults(stream: Stream) -> Iterator[Fault]:
    pressures = {"supply_pressure": stream.supply_pressure, "target_pressure": stream.target_pressure}
    if stream.route or any(pressures.values()):
        yield from (
            (key, "is required for a change of pressure") for key, given in pressures.items() if not given
        )
    if stream.route == [] and stream.supply_pressure != stream.target_pressure:
        yield "route", "has no step, but the pressure must change"
    if (
        stream.route
        and (last := stream.route[-1].pressure)
        and not last[0] <= (stream.target_pressure or 0) <= last[1]
    ):
        yield "route", "the last step must reach the target pressure"
    if not stream.steps and not stream.target_temperature and not stream.type:
        yield "type", "is required, since the stream has no target temperature"
    if stream.type and stream.is_hot != (stream.type == "hot"):
        yield "type", f"is {stream.type}, but the temperatures say otherwise"


SCHEMA = HeatNetworkCase
