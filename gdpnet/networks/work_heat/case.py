"""What the user gives for a work and heat exchanger network."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field, StrictBool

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
    Utility,
)
from gdpnet.networks.common.grid import GridSize
from gdpnet.networks.common.schema import (
    Count,
    Fault,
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
    """For the work of machines."""
    efficiency: Share = 1.0
    """Isentropic efficiency of compressors and turbines."""
    shafts: Annotated[Count, Field(ge=1, le=10)] = 2
    """How many shafts there may be."""
    valves: Permission = "off"
    """`off`, `allowed`, or `required`: every expansion is a valve."""
    min_flow: Flow | None = None
    """The least flow in any pipe or branch; by default 1 % of the smallest stream's."""


class Costs(Table):
    annual_factor: Positive = 1.0
    """Turns every equipment cost into a cost a year."""
    electricity: Annotated[PowerCost, Field(ge=0)] = 0.0
    """For the power of motors."""
    electricity_revenue: Annotated[PowerCost, Field(ge=0)] = 0.0
    """For the power of generators."""
    exchanger: Law[Area]
    """Exchangers, heaters and coolers, by area."""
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
    molar_mass: Annotated[float, Field(gt=0), Measure("molar_mass")]
    """For the work of machines."""
    liquid_enthalpy: Enthalpy | None = None
    """Linear in temperature and pressure. A fluid has one phase or both."""
    vapour_enthalpy: Enthalpy | None = None
    """Likewise."""
    bubble_point: Line | None = None
    """Linear in pressure. Needed with both phases."""
    dew_point: Line | None = None
    """Likewise."""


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

    @property
    def final_pressure(self) -> float:
        return self.target_pressure or self.supply_pressure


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

    @property
    def objective_unit(self) -> str:
        return f"{self.currency}/year"

    @property
    def carriers(self) -> list[Carrier]:
        return [*self.streams, *self.working_fluids]

    @property
    def least_flow(self) -> float:
        return self.settings.min_flow or 0.01 * min(stream.flow for stream in self.streams)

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
            if name not in self.units:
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
            for key, level in stream:
                quantity = key.partition("_")[2]
                if quantity in ("temperature", "pressure") and level:
                    low, high = getattr(self.settings, quantity)
                    if not low <= level <= high:
                        yield f"streams.{stream.name}.{key}", f"lies outside settings.{quantity}"
        for fluid in self.fluids:
            yield from ((f"fluids.{fluid.name}", cause) for cause in self._fluid_faults(fluid))

    def _fluid_faults(self, fluid: Fluid) -> Iterator[str]:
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
