"""What the user gives for a work and heat exchanger network."""

from __future__ import annotations

import difflib
from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field, PrivateAttr, StrictBool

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
from gdpnet.networks.common.grid import GridSize
from gdpnet.networks.common.schema import (
    Count,
    Fault,
    Fraction,
    Item,
    Name,
    Number,
    Positive,
    Pressure,
    Range,
    Share,
    Table,
    Temperature,
    repeated_names,
    unknown_names,
)
from gdpnet.networks.work_heat.fluids import coolprop as real, fitting
from gdpnet.networks.work_heat.fluids.properties import Properties, Surface
from gdpnet.units.quantities import Measure, Quantity

Flow = Annotated[float, Field(gt=0), Measure("flow")]
Coefficients = tuple[float, float, float]


class BlockGrid(GridSize):
    jump_flows: StrictBool = False
    """Whether a stream may flow between blocks that are not neighbours."""
    heat_boundaries: Literal["horizontal", "vertical", "both"] = "both"
    """Which way heat may flow: `horizontal` (between blocks of one row), `vertical` or `both`."""


class Settings(Table):
    min_approach: Approach
    """The least temperature difference anywhere in an exchanger."""
    temperature: Range[Temperature]
    """The range for every block."""
    pressure: Range[Pressure]
    """The range for every block."""
    heat_capacity_ratio: HeatCapacityRatio = 1.4
    """For the work of machines. If it is not given, or is less, each fluid has that of its heat capacity."""
    efficiency: Share = 1.0
    """Isentropic efficiency of compressors and turbines."""
    shafts: Annotated[Count, Field(ge=1, le=10)] = 2
    """How many shafts there may be."""
    max_machines_per_shaft: Annotated[Count, Field(ge=1)] | None = None
    """The most compressors and turbines on one shaft."""
    gain_and_lose: StrictBool = False
    """Whether a block's heater or cooler follows its exchangers, so that it may gain heat and lose it."""
    areas: Literal["ends", "zones"] = "ends"
    """With `zones`, the design is sized again with an area for each phase of each exchanger."""
    max_pressure_ratio: PressureRatio | None = None
    """The largest of one compressor or turbine."""
    valves: Permission = "off"
    """`off`, `allowed`, or `required`: every expansion is a valve."""
    min_flow: Flow | None = None
    """The least flow in any pipe or branch; by default 1 % of the smallest stream's."""
    splits: StrictBool = True
    """Whether a stream may divide among blocks. If not, each stream has one path."""
    formulation: Literal["intensive", "extensive"] = "intensive"
    """How the grid is written: in the states of the blocks, or in the amounts of each stream."""


class Costs(Table):
    annual_factor: Positive = 1.0
    """Turns every equipment cost into a cost a year."""
    electricity: Annotated[PowerCost, Field(ge=0)] = 0.0
    """For the power of motors."""
    electricity_revenue: Annotated[PowerCost, Field(ge=0)] = 0.0
    """For the power of generators."""
    exchanger: Law[Area]
    """Exchangers, heaters and coolers, by area."""
    heater: Law[Area] | None = None
    """By default as an exchanger."""
    cooler: Law[Area] | None = None
    """Likewise."""
    compressor: Law[Power] | None = None
    """By power. Equipment without a cost law is not available."""
    turbine: Law[Power] | None = None
    """By power."""
    motor: Law[Power] | None = None
    """By power."""
    generator: Law[Power] | None = None
    """By power."""
    valve: Annotated[Money, Field(ge=0)] = 0.0
    """For each valve."""


class Line(Table):
    pressure: Number = 0.0
    """Times the pressure, in the case's own units."""
    constant: Number = 0.0
    """Added to the other terms."""


class Enthalpy(Line):
    temperature: Positive
    """Times the temperature: the heat capacity."""


class Fluid(Item):
    molar_mass: Annotated[float, Field(gt=0), Measure("molar_mass")] | None = None
    """Needed with an enthalpy. A fluid with neither is fitted to the real one of its name."""
    composition: dict[Name, Annotated[Fraction, Measure()]] = Field(default_factory=dict)
    """Of a real mixture, by moles, as in `{ Methane = 0.9, Ethane = 0.1 }`."""
    liquid_enthalpy: Enthalpy | None = None
    """Linear in temperature and pressure. A fluid has one phase or both."""
    vapour_enthalpy: Enthalpy | None = None
    """Likewise."""
    bubble_point: Line | None = None
    """Linear in pressure. Needed with both phases."""
    dew_point: Line | None = None
    """Likewise."""

    @property
    def is_fitted(self) -> bool:
        return not (self.liquid_enthalpy or self.vapour_enthalpy or self.bubble_point or self.dew_point)

    @property
    def mixture(self) -> real.Mixture:
        """Empty if CoolProp does not know the fluid."""
        given = {name: x for name, x in (self.composition or {self.name: 1.0}).items() if x}
        parts = [(real.find(name) or "", x / sum(given.values())) for name, x in given.items()]
        return tuple(parts) if all(name for name, _ in parts) else ()


class Carrier(Item):
    fluid: Name
    """The name of its fluid."""
    film_coefficient: FilmCoefficient
    """Heat transfer coefficient on its side."""


class Stream(Carrier):
    flow: Flow
    """By mass."""
    supply_temperature: Temperature
    """At the start."""
    target_temperature: Temperature | None = None
    """At the end. Without one, the stream leaves at any temperature and has no heater or cooler."""
    supply_pressure: Pressure
    """At the start."""
    target_pressure: Pressure | None = None
    """At the end; by default the same."""
    product_temperature: Range[Temperature] | None = None
    """A range, in place of the target temperature."""
    product_pressure: Range[Pressure] | None = None
    """A range, in place of the target pressure."""
    min_flow: Flow | None = None
    """If given, the model chooses the stream's flow, from this up to `flow`."""

    @property
    def final_pressure(self) -> float:
        """Of those that it may end at, the nearest to its supply."""
        return min(max(self.supply_pressure, self.final_pressures[0]), self.final_pressures[1])

    @property
    def final_pressures(self) -> tuple[float, float]:
        return self.product_pressure or (self.target_pressure or self.supply_pressure,) * 2

    @property
    def final_temperatures(self) -> tuple[float, float] | None:
        return (self.target_temperature,) * 2 if self.target_temperature else self.product_temperature

    @property
    def flows(self) -> tuple[float, float]:
        return self.min_flow or self.flow, self.flow


class WorkingFluid(Carrier):
    max_flow: Flow
    """The most that may circulate. The model chooses the flow, and may leave the fluid out."""


class WorkHeatCase(Case):
    QUANTITIES = equipment.QUANTITIES | {
        "flow": Quantity("kg/s"),
        "enthalpy": Quantity("kJ/kg"),
        "molar_mass": Quantity("kg/kmol"),
    }

    grid: BlockGrid
    settings: Settings
    costs: Costs
    fluids: list[Fluid] = Field(min_length=1)
    """Their properties."""
    streams: list[Stream] = Field(min_length=1)
    """The process streams. None is declared hot or cold."""
    working_fluids: list[WorkingFluid] = Field(default_factory=list)
    """Fluids that circulate, with no feed or product."""
    utilities: list[Utility] = Field(default_factory=list)
    """A block may use one."""

    _given: dict[str, Properties] = PrivateAttr(default_factory=dict)

    @property
    def objective_unit(self) -> str:
        return f"{self.currency}/year"

    @property
    def carriers(self) -> list[Carrier]:
        return [*self.streams, *self.working_fluids]

    @property
    def least_flow(self) -> float:
        return self.settings.min_flow or 0.01 * min(stream.flows[0] for stream in self.streams)

    @property
    def machine_kinds(self) -> list[str]:
        valves, costs = self.settings.valves, self.costs
        kinds = {
            "compressor": costs.compressor,
            "turbine": costs.turbine and valves != "required",
            "valve": valves != "off",
        }
        return [kind for kind, available in kinds.items() if available]

    def fluid_of(self, carrier: Carrier) -> Fluid:
        return next(fluid for fluid in self.fluids if fluid.name == carrier.fluid)

    def properties(self, carrier: Carrier) -> Properties:
        return self._properties(self.fluid_of(carrier))

    def _properties(self, fluid: Fluid) -> Properties:
        pressures = self.settings.pressure
        if fluid.is_fitted:
            return fitting.fit(fluid.mixture, self.settings.temperature, pressures)
        if fluid.name not in self._given:
            lines = fluid.liquid_enthalpy, fluid.vapour_enthalpy, fluid.bubble_point, fluid.dew_point
            planes = [self.coefficients(line) if line else None for line in lines]
            liquid, vapour, bubble, dew = (
                Surface(x[0], tuple(x[1] * p + x[2] for p in pressures)) if x else None for x in planes
            )
            self._given[fluid.name] = Properties(
                fluid.molar_mass or 0.0, pressures, liquid, vapour, bubble, dew
            )
        return self._given[fluid.name]

    def exponent(self, carrier: Carrier) -> float:
        """Of its machines' work. Below R / cp, a machine could beat a reversible one."""
        own, settings = self.properties(carrier).exponent, self.settings
        given = 1 - 1 / settings.heat_capacity_ratio
        if "heat_capacity_ratio" not in settings.model_fields_set or self.fluid_of(carrier).is_fitted:
            return own or given
        rounded = (
            own <= 1.0001 * given and settings.efficiency <= 0.99
        )  # which the losses more than make up for
        return given if rounded else max(own, given)

    def doubts(self) -> Iterator[Fault]:
        given = self.settings.heat_capacity_ratio
        for fluid in self.fluids:
            found = self._properties(fluid)
            if (found.error or 0.0) > 15:
                yield (
                    f"fluids.{fluid.name}",
                    f"its fit is up to {found.error:.0f} K off: narrow the ranges in the settings",
                )
            if found.exponent >= 1:
                yield (
                    f"fluids.{fluid.name}",
                    "its vapour's heat capacity is below R / molar_mass, as no gas's is",
                )
                continue
            own = 1 / (1 - found.exponent)
            if (
                found.vapour
                and not fluid.is_fitted
                and "heat_capacity_ratio" in self.settings.model_fields_set
                and abs(own / given - 1) > 0.02
            ):
                used = (
                    "which is used"
                    if own > given
                    else f"so at {given:g} its machines are worse than their efficiency"
                )
                yield (
                    "settings.heat_capacity_ratio",
                    f"{fluid.name} has {own:.3f} by its heat capacity, {used}",
                )

    def coefficients(self, line: Line) -> Coefficients:
        """Of temperature, pressure and one, for K, MPa and kJ/kg, whatever units the case wrote them for."""

        def own(quantity: str) -> tuple[float, float]:
            zero = self.in_own_unit(quantity, 0.0)
            return self.in_own_unit(quantity) - zero, zero

        (per_kelvin, at_zero_kelvin), (per_mpa, at_vacuum) = own("temperature"), own("pressure")
        slope = line.temperature if isinstance(line, Enthalpy) else 0.0
        scale, zero = own("enthalpy" if slope else "temperature")
        constant = line.constant + slope * at_zero_kelvin + line.pressure * at_vacuum - zero
        return slope * per_kelvin / scale, line.pressure * per_mpa / scale, constant / scale

    def choices(self) -> tuple[int, str]:
        return self.grid.pairs * len(self.carriers) * 4, "choices at its boundaries"

    def faults(self) -> Iterator[Fault]:
        yield from repeated_names(fluids=self.fluids)
        yield from repeated_names(
            streams=self.streams, working_fluids=self.working_fluids, utilities=self.utilities
        )
        yield from equipment.utility_faults(self.utilities)
        for name in ("enthalpy", "temperature", "pressure"):
            if name not in self.units and not all(fluid.is_fitted for fluid in self.fluids):
                yield f"units.{name}", "is required, since the fluids' coefficients are written for it"
        for name, law in self.costs:
            yield from law.faults(f"costs.{name}") if isinstance(law, Law) else ()
        if self.grid.rows * self.grid.columns < len(self.streams):
            yield "grid", f"has fewer blocks than the {len(self.streams)} streams"
        for table in ("streams", "working_fluids"):
            for item in getattr(self, table):
                yield from unknown_names(
                    f"{table}.{item.name}.fluid", [item.fluid], (f.name for f in self.fluids), "fluid"
                )
        for stream in self.streams:
            for key, given in stream:
                if (quantity := key.partition("_")[2]) in ("temperature", "pressure") and given:
                    low, high = getattr(self.settings, quantity)
                    if not all(
                        low <= level <= high for level in (given if isinstance(given, tuple) else [given])
                    ):
                        yield f"streams.{stream.name}.{key}", f"lies outside settings.{quantity}"
                    if key.startswith("product") and getattr(stream, f"target_{quantity}"):
                        yield f"streams.{stream.name}.{key}", f"is given beside target_{quantity}: keep one"
            if stream.flows[0] > stream.flow:
                yield f"streams.{stream.name}.min_flow", "is above its flow"
        for fluid in self.fluids:
            yield from ((f"fluids.{fluid.name}", cause) for cause in self._fluid_faults(fluid))

    def _fluid_faults(self, fluid: Fluid) -> Iterator[str]:
        if fluid.composition and abs(sum(fluid.composition.values()) - 1) > 1e-3:
            yield f"its composition adds up to {100 * sum(fluid.composition.values()):g} %, not 100"
        elif (fluid.is_fitted or fluid.composition) and not fluid.mixture:
            name = next(name for name in fluid.composition or [fluid.name] if not real.find(name))
            near = difflib.get_close_matches(name.lower(), real.known_names(), n=1)
            hint = f"; did you mean '{real.known_names()[near[0]]}'?" if near else ""
            yield f"CoolProp does not know '{name}', so it needs the enthalpy of one phase, or of both{hint}"
        elif not fluid.is_fitted and not fluid.molar_mass:
            yield "needs a molar_mass beside its enthalpy"
        else:
            try:
                yield from () if fluid.is_fitted else self._line_faults(fluid)
                self._properties(fluid)
            except ValueError as error:
                yield f"cannot be fitted: {error}"

    def _line_faults(self, fluid: Fluid) -> Iterator[str]:
        lines = fluid.liquid_enthalpy, fluid.vapour_enthalpy, fluid.bubble_point, fluid.dew_point
        given = [self.coefficients(line) for line in lines if line]
        if len(given) != 4:
            if len(given) != 1 or not any(lines[:2]):
                yield "needs the enthalpy of one phase, or of both with a bubble point and a dew point"
            return
        liquid, vapour, *points = given
        for pressure in self.settings.pressure:
            bubble, dew = (point[1] * pressure + point[2] for point in points)
            latent = (
                vapour[0] * dew
                - liquid[0] * bubble
                + (vapour[1] - liquid[1]) * pressure
                + vapour[2]
                - liquid[2]
            )
            if dew < bubble:
                yield f"at {pressure:g} MPa its dew point lies below its bubble point"
            elif latent <= max(liquid[0], vapour[0]) * (dew - bubble):
                yield f"at {pressure:g} MPa it takes no more heat to boil than to warm: it has no latent heat"


SCHEMA = WorkHeatCase
