"""The columns that decide a heat network."""

from __future__ import annotations

from typing import Annotated, Literal

from pydantic import Field

from gdpnet.networks.common.equipment import Power
from gdpnet.networks.common.given import Row
from gdpnet.networks.common.schema import Count, Name, Number, Pressure, Share, Temperature
from gdpnet.units.quantities import Measure

Flow = Annotated[float, Field(ge=0), Measure("heat_capacity_flow")]


class Exchanger(Row):
    DERIVED = "type area cost"

    name: Name | None = None
    hot: Name
    cold: Name
    duty: Power | None = None
    stage: Annotated[Count, Field(ge=1)] | None = None
    hot_position: Number | None = None
    cold_position: Number | None = None
    hot_branch: Count | None = None
    cold_branch: Count | None = None
    hot_order: Number | None = None
    cold_order: Number | None = None
    hot_flow: Flow | None = None
    cold_flow: Flow | None = None
    hot_share: Share | None = None
    cold_share: Share | None = None
    hot_in: Temperature | None = None
    cold_in: Temperature | None = None
    hot_out: Temperature | None = None
    cold_out: Temperature | None = None
    """The temperatures only order the exchangers of a stream on which nothing else does."""


class Place(Row):
    exchanger: Name
    side: Literal["hot", "cold"]
    stream: Name | None = None
    position: Number
    branch: Count | None = None
    order: Number | None = None
    share: Number | None = None


class Machine(Row):
    DERIVED = "inlet_temperature outlet_temperature inlet_pressure power cost"

    name: Name
    type: Literal["compressor", "turbine", "valve"]
    outlet_pressure: Pressure | None = None
    driver: Name | None = None


class Change(Row):
    DERIVED = "installed added size_unit investment"

    name: str
    change: str
    place: str | None = None

    @property
    def leaves_no_unit_in_place(self) -> bool:
        return self.change.startswith(("new", "moved"))


TABLES = {"exchangers": Exchanger, "places": Place, "machines": Machine, "changes": Change}
