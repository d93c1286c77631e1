"""The case tables that heat networks and work-heat networks share: cost laws and utilities."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar

from pydantic import Field

from gdpnet.networks.common.schema import Fault, Item, Positive, Table, Temperature
from gdpnet.units.quantities import Measure, Quantity

if TYPE_CHECKING:
    from disjunctions import CostLaw

Money = Annotated[float, Measure("capital_cost")]
Area = Annotated[float, Field(ge=0), Measure("area")]
Power = Annotated[float, Field(ge=0), Measure("power")]
PowerCost = Annotated[float, Measure("power_cost")]
FilmCoefficient = Annotated[float, Field(gt=0), Measure("film_coefficient")]
Approach = Annotated[float, Field(gt=0), Measure("temperature_difference")]
HeatCapacityRatio = Annotated[float, Field(gt=1), Measure()]
PressureRatio = Annotated[float, Field(gt=1), Measure()]
Permission = Literal["off", "allowed", "required"]

QUANTITIES = {
    "temperature": Quantity("K"),
    "temperature_difference": Quantity("K", like="temperature", difference=True),
    "pressure": Quantity("MPa"),
    "film_coefficient": Quantity("kW/(m**2*K)"),
    "area": Quantity("m**2"),
    "power": Quantity("kW"),
    "capital_cost": Quantity("USD"),
    "power_cost": Quantity("USD/(kW*year)"),
}

Size = TypeVar("Size", bound=float)


class Law(Table, Generic[Size]):
    fixed: Money = 0.0
    """The cost is `factor * (fixed + linear * size + coefficient * size ** exponent)`, at least 0."""
    linear: Money = 0.0
    """The size is in the unit that `[units]` gives for area or power."""
    coefficient: Money = 0.0
    """See `fixed`."""
    exponent: Annotated[Positive, Field(le=5)] = 1.0
    """See `fixed`."""
    factor: Positive = 1.0
    """See `fixed`."""
    min_size: Size | None = None
    """A smaller exchanger is bought at this size. A machine runs at this size or more, or is absent."""
    max_size: Size | None = None
    """The largest there is."""

    def annual(self, annual_factor: float, size_unit: float) -> CostLaw:
        """The cost a year, for a size in working units. One of those is `size_unit` of the case's own."""
        from disjunctions import CostLaw

        factor = annual_factor * self.factor
        return CostLaw(
            factor * self.fixed,
            factor * self.linear * size_unit,
            factor * self.coefficient * size_unit**self.exponent,
            self.exponent,
            self.min_size or 0.0,
            math.inf if self.max_size is None else self.max_size,
        )

    def faults(self, key: str) -> Iterator[Fault]:
        if self.max_size is not None and (self.min_size or 0.0) > self.max_size:
            yield f"{key}.max_size", "is below min_size"


class Utility(Item):
    type: Literal["hot", "cold"]
    """`hot` or `cold`."""
    supply_temperature: Temperature
    """At the exchanger's inlet."""
    target_temperature: Temperature | None = None
    """At its outlet; by default the same."""
    film_coefficient: FilmCoefficient
    """Heat transfer coefficient on its side."""
    price: Annotated[PowerCost, Field(ge=0)]
    """For its duty."""

    @property
    def temperatures(self) -> tuple[float, float]:
        return self.supply_temperature, self.target_temperature or self.supply_temperature


def utility_faults(utilities: Sequence[Utility]) -> Iterator[Fault]:
    for utility in utilities:
        inlet, outlet = utility.temperatures
        if outlet != inlet and (outlet > inlet) == (utility.type == "hot"):
            way = "warmer" if outlet > inlet else "colder"
            yield (
                f"utilities.{utility.name}.target_temperature",
                f"a {utility.type} utility cannot leave {way}",
            )


def lifted(costs: Table) -> dict[str, Any]:
    """The changes that lift the limits on equipment."""
    loose: dict[str, Any] = {"settings.min_approach": "0.01 K"}
    for name, law in costs:
        sizes = ("max_size",) if name in ("exchanger", "heater", "cooler") else ("min_size", "max_size")
        loose |= {f"costs.{name}.{key}": None for key in sizes if getattr(law, key, None)}
    return loose


def law_of(costs: Any, kind: str) -> Law[Any]:
    """Of an `exchanger`, `heater` or `cooler`."""
    return getattr(costs, kind) or costs.exchanger
