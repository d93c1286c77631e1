"""The tables `existing` and `retrofit` of a case."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from gdpnet.networks.common import retrofit
from gdpnet.networks.common.equipment import Area, Law, Power
from gdpnet.networks.common.schema import Count, Item, Name, Temperature
from gdpnet.units.quantities import Measure

MACHINES = ("compressor", "turbine", "valve")
MOVE_SHARE = 0.2
"""Of what a unit would cost new, the default price of moving it."""
_STATES = ("inlet_temperature", "outlet_temperature", "inlet_pressure", "outlet_pressure")


def _whole(value: Any) -> Any:
    """A table with empty cells holds its whole numbers as floats."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Rank = Annotated[Count, Field(ge=1), BeforeValidator(_whole)]
Flow = Annotated[float, Field(gt=0), Measure("heat_capacity_flow")]


class Existing(Item):
    type: Literal["exchanger", "heater", "cooler", "compressor", "turbine", "valve"] | None = None
    """Needed for a `compressor`, `turbine` or `valve`, whose name is the leg that enters it, as in `H1/1`."""
    hot: Name | None = None
    """The stream, leg or utility on the hot side."""
    cold: Name | None = None
    """Likewise."""
    area: Area | None = None
    """By default what today's duty needs."""
    power: Power | None = None
    """The size of a compressor or turbine."""
    duty: Power | None = None
    """Today's. A stream's last heater or cooler takes what is left. A machine's is by default its power."""
    hot_position: Rank | None = None
    """Counted from the stream's supply end. Units in one position stand side by side."""
    cold_position: Rank | None = None
    """Likewise."""
    hot_branch: Rank | None = None
    """Units in one position and branch stand in series, in the order of the table."""
    cold_branch: Rank | None = None
    """Likewise."""
    hot_flow: Flow | None = None
    """Of its branch today. By default the branches leave at one temperature."""
    cold_flow: Flow | None = None
    """Likewise."""
    hot_in: Temperature | None = None
    """With no positions, the temperatures of a result give the order."""
    hot_out: Temperature | None = None
    """Likewise."""
    cold_in: Temperature | None = None
    """Likewise."""
    cold_out: Temperature | None = None
    """Likewise."""
    stage: Rank | None = None
    """With no positions or temperatures, the stages give the order."""
    driver: Name | None = None
    """Of a compressor today: `motor`, which is the default, or the name of a turbine."""
    cost: Annotated[str | None, BeforeValidator(str)] = None
    """Not used. A result's tables have this column."""

    @model_validator(mode="before")
    @classmethod
    def _without_states(cls, row: Any) -> Any:
        """A result's `machines` has them, and they follow from the rest."""
        return {key: x for key, x in row.items() if key not in _STATES} if isinstance(row, dict) else row


class Retrofit(retrofit.Retrofit):
    added_area: Law[Area] | None = None
    """Enlarging a unit, by the area added. By default as a new unit of that area."""
    added_power: Law[Power] | None = None
    """Enlarging a compressor or turbine, by the power added. By default as a new one of that power."""
    move: Law[Area] | None = None
    """A new place for an old unit, by its area. By default a fifth of its price new."""

    def added(self, new: Law[Any], size: str) -> Law[Any]:
        """The law for more `area` or `power`, on a unit whose law is `new`."""
        return (self.added_area if size == "area" else self.added_power) or new

    def moving(self, new: Law[Any]) -> Law[Any]:
        return self.move or new.model_copy(update={"factor": MOVE_SHARE * new.factor})
