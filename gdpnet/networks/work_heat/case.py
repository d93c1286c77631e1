"""What the user gives for a work and heat exchanger network."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Literal, cast

from pydantic import Field, PrivateAttr, StrictBool

from gdpnet import limits
from gdpnet.errors import InputWarning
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
from gdpnet.networks.work_heat.fluids import fitting
from gdpnet.networks.work_heat.fluids.properties import Properties, Surface
from gdpnet.networks.work_heat.fluids.schema import Enthalpy, Fluid, Line, fluid_doubts, fluid_faults
from gdpnet.networks.work_heat.stages import implied_size
from gdpnet.units.quantities import Measure, Quantity

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Flow = Annotated[float, Field(gt=0), Measure("flow")]
Coefficients = tuple[float, float, float]


class BlockGrid(GridSize):
    rows: Annotated[Count, Field(ge=1, le=limits.GRID_SIDE)] = limits.GRID_SIDE
    """Rows of blocks. If it is not given, the solve chooses it, up to the default."""
    columns: Annotated[Count, Field(ge=1, le=limits.GRID_SIDE)] = limits.GRID_SIDE
    """Columns of blocks. Likewise."""
    jump_flows: StrictBool = False
    """Whether a stream may flow between blocks that are not neighbours."""
    heat_boundaries: Literal["horizontal", "vertical", "both"] = "both"
    """Which way heat may flow: `horizontal` (between blocks of one row), `vertical` or `both`."""

    @property
    def is_given(self) -> bool:
        return {"rows", "columns"} <= self.model_fields_set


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

    grid: BlockGrid = Field(default_factory=BlockGrid)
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
        return self.properties_of(self.fluid_of(carrier))

    def properties_of(self, fluid: Fluid) -> Properties:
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
        return fluid_doubts(self)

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
        pairs = self.grid.pairs if self.grid.is_given else 8 * len(self.carriers)
        return pairs * len(self.carriers) * 4, "choices at its boundaries"

    def on_grid(self, size: tuple[int, int]) -> WorkHeatCase:
        """With these rows and columns."""
        if self.grid.is_given and size == (self.grid.rows, self.grid.columns):
            return self
        return cast(WorkHeatCase, self.with_changes({"grid.rows": size[0], "grid.columns": size[1]}))

    def build(self, strengthen: bool | Iterable[str] = True) -> ConcreteModel:
        """A case with no grid is built on one that is sized from its data, with a warning."""
        if self.grid.is_given:
            return super().build(strengthen)
        rows, columns = implied_size(self)
        warnings.warn(
            f"grid: is not given, so the model has {rows} x {columns} blocks, a size taken from the data; "
            "what is proved on it holds for that grid only",
            InputWarning,
            stacklevel=2,
        )
        return self.on_grid((rows, columns)).build(strengthen)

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
        yield from fluid_faults(self)


SCHEMA = WorkHeatCase
