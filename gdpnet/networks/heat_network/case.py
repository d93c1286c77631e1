"""What the user gives for a heat exchanger network."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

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
from gdpnet.networks.heat_network.existing.plant import Plant
from gdpnet.networks.heat_network.existing.schema import Existing, Retrofit
from gdpnet.units.quantities import Measure, Quantity

STRUCTURE = "settings.structure"

HeatCapacityFlow = Annotated[float, Field(gt=0), Measure("heat_capacity_flow")]

Contribution = Annotated[float, Measure("temperature_difference")]
Duty = Annotated[float, Measure("power")]


class Piece(NamedTuple):
    """A stretch of a stream with one heat capacity, or at one temperature."""

    inlet: float
    outlet: float
    duty: float
    film_coefficient: float
    contribution: float


class Settings(Table):
    min_approach: Approach
    """The least temperature difference in an exchanger. Each side without a contribution brings half."""
    structure: Literal["stages", "free"] | None = None
    """By default `stages`, or `free` if a stream has segments or one temperature."""
    steps: Annotated[Count, Field(ge=1)] | None = None
    """For `free`: end after this many moves, whatever the time. A seed then repeats exactly."""
    zones: Literal["together", "apart"] = "together"
    """`apart` if no heat may pass from one zone to another."""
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
    max_units: Annotated[Count, Field(ge=1)] | None = None
    """The most exchangers, heaters and coolers, all counted together."""
    max_branches: Annotated[Count, Field(ge=1)] | None = None
    """The most branches of one split."""
    min_branch_share: Annotated[float, Field(ge=0, le=1), Measure()] = 0.0
    """The least part of its stream's flow that a branch carries, such as 0.1."""

    @property
    def branch_limit(self) -> int | None:
        """The most branches that `max_branches` and `min_branch_share` leave room for."""
        fitting = math.floor(1 / max(self.min_branch_share, 1e-6) + 1e-9) if self.min_branch_share else None
        return min(filter(None, (self.max_branches, fitting)), default=None)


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


class Utility(equipment.Utility):
    price: PowerCost
    """For its duty. Below 0 for steam that is raised."""
    contribution: Contribution | None = None
    """Its part of the approach."""


class Segment(Table):
    target_temperature: Temperature
    """At its end. It starts where the one before ends."""
    heat_capacity_flow: HeatCapacityFlow | None = None
    """Give this or the duty."""
    mass_flow: Annotated[float, Field(gt=0), Measure("mass_flow")] | None = None
    """With the specific heat."""
    specific_heat: Annotated[float, Field(gt=0), Measure("specific_heat")] | None = None
    """With the mass flow."""
    duty: Duty | None = None
    """Needed at one temperature."""
    film_coefficient: FilmCoefficient | None = None
    """By default the stream's."""
    contribution: Contribution | None = None
    """By default the stream's."""


class Stream(Item):
    supply_temperature: Temperature
    """At the start."""
    target_temperature: Temperature | None = None
    """At the end. Without one, the stream leaves at any temperature and has no heater or cooler."""
    heat_capacity_flow: HeatCapacityFlow = Field(default_factory=float)
    """Flow times heat capacity. Give this, or the duty, or the next two."""
    mass_flow: Annotated[float, Field(gt=0), Measure("mass_flow")] | None = None
    """With the specific heat."""
    specific_heat: Annotated[float, Field(gt=0), Measure("specific_heat")] | None = None
    """With the mass flow."""
    duty: Duty | None = None
    """The heat from supply to target, of either sign. A condenser or reboiler has only this and a type."""
    segments: list[Segment] = Field(default_factory=list)
    """In series, in place of the target temperature and the heat."""
    contribution: Contribution | None = None
    """Its part of the approach. A match needs the sum of its two."""
    zone: Name | None = None
    """The part of the plant that it lies in."""
    film_coefficient: FilmCoefficient
    """Heat transfer coefficient on its side."""
    type: Literal["hot", "cold"] | None = None
    """`hot` or `cold`. Needed only where the temperatures and pressures do not tell."""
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
        own = vars(self)
        if self.segments:
            loads = [piece.duty for piece in self.pieces(0.0)]
            own["target_temperature"], own["duty"] = self.segments[-1].target_temperature, sum(loads)
            if not all(loads):
                raise ValueError("each segment needs a duty, or a heat_capacity_flow and a span")
        span = abs(self.supply_temperature - (self.target_temperature or self.supply_temperature))
        flows = [self.heat_capacity_flow, (self.mass_flow or 0.0) * (self.specific_heat or 0.0)]
        flows = [flow for flow in (*flows, abs(self.duty or 0.0) / (span or math.inf)) if flow]
        if not flows and not self.duty:
            raise ValueError("needs a heat_capacity_flow or a duty, or a mass_flow and a specific_heat")
        if self.duty and not self.target_temperature:
            raise ValueError(
                "a duty needs a target_temperature: for a condenser or reboiler, the same as the supply"
            )
        if flows and not all(math.isclose(flow, flows[-1], rel_tol=0.01) for flow in flows):
            other = next(flow for flow in flows if not math.isclose(flow, flows[-1], rel_tol=0.01))
            raise ValueError(
                f"its duty is {flows[-1] * span:g} kW, but its other keys give {other * span:g} kW"
            )
        own["heat_capacity_flow"] = float(f"{flows[0]:.13g}") if flows else 0.0
        return self

    def pieces(self, contribution: float) -> list[Piece]:
        """From its supply to its target. `contribution` serves where it gives none."""
        own = contribution if self.contribution is None else self.contribution
        found, inlet = [], self.supply_temperature
        parts: list[Segment | Stream] = [*self.segments] or [self]
        for part in parts:
            outlet = part.target_temperature or inlet
            flow = part.heat_capacity_flow or (part.mass_flow or 0.0) * (part.specific_heat or 0.0)
            duty = flow * abs(outlet - inlet) or abs(part.duty or 0.0)
            film = part.film_coefficient or self.film_coefficient
            found.append(
                Piece(inlet, outlet, duty, film, own if part.contribution is None else part.contribution)
            )
            inlet = outlet
        return found

    @property
    def is_straight(self) -> bool:
        """It has one heat capacity flow."""
        return not self.segments and not (self.duty and self.supply_temperature == self.target_temperature)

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


_USUAL = {
    "film_coefficient": (0.003, 60.0, "kW/(m² K)"),
    "specific_heat": (0.1, 20.0, "kJ/(kg K)"),
    "heat_capacity_flow": (1e-4, 1e6, "kW/K"),
    "supply_temperature": (15.0, 2500.0, "K"),
    "target_temperature": (15.0, 2500.0, "K"),
    "price": (-5000.0, 5000.0, "a kW and year"),
}


class HeatNetworkCase(Case):
    QUANTITIES = equipment.QUANTITIES | {
        "heat_capacity_flow": Quantity("kW/K"),
        "mass_flow": Quantity("kg/s"),
        "specific_heat": Quantity("kJ/(kg*K)"),
        "joule_thomson": Quantity("K/MPa", made_of="({temperature})/({pressure})"),
    }

    settings: Settings
    costs: Costs
    streams: list[Stream] = Field(min_length=1)
    """The process streams."""
    utilities: list[Utility] = Field(default_factory=list)
    """In stages, several of a type stand in series at a stream's end, the mildest first."""
    existing: list[Existing] = Field(default_factory=list)
    """The units of today's plant, which make the case a retrofit."""
    retrofit: Retrofit = Field(default_factory=Retrofit)

    @property
    def today(self) -> Plant:
        """With no `existing` table, it has no units."""
        return Plant(self)

    @property
    def objective_unit(self) -> str:
        return f"{self.currency}/year"

    @property
    def is_free(self) -> bool:
        """A retrofit has a model of its own, whatever structure it asks for."""
        return self.asks_for_free and not self.existing

    @property
    def asks_for_free(self) -> bool:
        given = self.settings.structure
        return given == "free" if given else not all(stream.is_straight for stream in self.streams)

    @property
    def without_model(self) -> str:
        bent = [stream.name for stream in self.streams if not stream.is_straight]
        if bent and self.existing:
            return f"a retrofit takes no segments or phase change, as {bent[0]} has"
        if bent and self.is_free:
            cause = f"stages take no segments or phase change, as {bent[0]} has"
            return f"the free structure has no disjunctive model, and {cause}: use auto"
        return (
            f"stages take no segments or phase change, as {bent[0]} has: set settings.structure to free"
            if bent
            else ""
        )

    @property
    def restriction_note(self) -> str:
        return (
            "the free structure has no disjunctive model, so this is the stage-wise one "
            "(settings.structure=stages): a bound or a proof holds for stages only"
        ) * (self.is_free and not self.without_model)

    def as_modelled(self) -> Case:
        return self.with_changes({STRUCTURE: "stages"}) if self.restriction_note else self

    @property
    def advice(self) -> str:
        is_large = len(self.streams) >= 8 and not any(stream.steps for stream in self.streams)
        return "settings.structure=free finds cheaper networks of this size, and sooner" * (
            is_large and not self.existing
        )

    def contribution(self, side: Stream | Utility) -> float:
        return self.settings.min_approach / 2 if side.contribution is None else side.contribution

    @property
    def approach_floor(self) -> float:
        """Of a design, whatever two contributions add up to."""
        return min(self.settings.min_approach, 0.1)

    def approach(self, first: Stream | Utility, second: Stream | Utility) -> float:
        return max(self.contribution(first) + self.contribution(second), self.approach_floor)

    @property
    def least_approach(self) -> float:
        """Of any two process streams."""
        own = [stream.contribution for stream in self.streams if stream.contribution is not None]
        return min(self.settings.min_approach, 2 * min(own, default=math.inf))

    def may_meet(self, first: Stream | Utility, second: Stream | Utility) -> bool:
        settings, names = self.settings, (first.name, second.name)
        zones = {side.zone for side in (first, second) if isinstance(side, Stream) and side.zone}
        barred = names in settings.forbidden_matches or names[::-1] in settings.forbidden_matches
        return not (
            barred
            or (len(zones) > 1 and settings.zones == "apart")
            or (first is second and not settings.self_exchange)
        )

    def doubts(self) -> Iterator[Fault]:
        yield from self.today.doubts
        for table in ("streams", "utilities"):
            for item in getattr(self, table):
                for key, (low, high, unit) in _USUAL.items():
                    if (level := getattr(item, key, None)) and not low <= level <= high:
                        yield (
                            f"{table}.{item.name}.{key}",
                            f"is {level:,.6g} {unit}, far outside what plants have: is its unit right?",
                        )
        for stream in self.streams:
            if not stream.target_temperature and not stream.steps:
                yield (
                    f"streams.{stream.name}.target_temperature",
                    "is missing, so it leaves at any temperature, with no heater or cooler",
                )

    @property
    def _leg_counts(self) -> tuple[int, int]:
        kinds = [step.step == "compress" for s in self.streams for step in (*s.steps[:1], *s.steps)]
        kinds += [stream.is_hot for stream in self.streams if not stream.steps]
        return kinds.count(True), kinds.count(False)

    @property
    def stage_count(self) -> int:
        if self.existing:
            return self.today.stage_count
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
        if self.is_free and not any(stream.steps for stream in self.streams):
            return hot + cold, "streams"
        return hot * cold * self.stage_count + (hot + cold) * len(self.utilities), "possible exchangers"

    def restrictions(self) -> dict[str, dict[str, Any]]:
        if self.existing:
            return {}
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
        yield from self.today.faults
        for stream in self.streams:
            yield from ((f"streams.{stream.name}.{key}", cause) for key, cause in _stream_faults(stream))
        for utility in (u for u in self.utilities if u.price < 0 and u.type == "hot"):
            yield f"utilities.{utility.name}.price", "must be 0 or more for a hot utility"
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
    if not stream.is_straight:
        if stream.steps:
            yield "route", "takes a stream with one heat capacity flow"
        if stream.supply_temperature == stream.target_temperature and not stream.type:
            yield "type", "is required at one temperature: hot for a condenser, and cold for a reboiler"
        if (
            len({piece.outlet > piece.inlet for piece in stream.pieces(0.0) if piece.outlet != piece.inlet})
            > 1
        ):
            yield "segments", "must all heat it, or all cool it"
    if stream.type and stream.is_hot != (stream.type == "hot"):
        yield "type", f"is {stream.type}, but the temperatures say otherwise"


SCHEMA = HeatNetworkCase
