"""What the user gives for a hydrogen network."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, StrictBool

from gdpnet import limits
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.schema import (
    Count,
    Fault,
    Fraction,
    Item,
    Name,
    Pressure,
    Share,
    Table,
    repeated_names,
    unknown_names,
)
from gdpnet.units.quantities import Measure, Quantity

Flow = Annotated[float, Field(ge=0), Measure("flow")]
Purity = Annotated[Fraction, Measure("purity")]
Impurities = dict[Name, Annotated[Fraction, Measure("impurity")]]


class Settings(Table):
    headers: Annotated[Count, Field(ge=1, le=limits.HEADERS)] = 2
    """How many headers may be used."""
    max_connections: Count | None = None
    """The most pipes, counting those to fuel and one more for each new compressor."""
    min_flow: Flow = 0.0
    """The least flow in a pipe that is laid."""
    max_flow: Flow | None = None
    """The most flow in any one pipe."""
    compressors: StrictBool | None = None
    """Whether pressures count. By default they do if `header_pressure` is given."""
    max_new_compressors: Count | None = None
    """The most compressors to add. By default any number, or none if existing ones are listed."""
    header_pressure: Pressure | None = None
    """The pressure of every header."""
    fuel_pressure: Pressure | None = None
    """The pressure of the fuel system. Without it, fuel takes gas at any pressure."""


class Supply(Item):
    purity: Purity
    """Hydrogen content, by moles."""
    impurities: Impurities = Field(default_factory=dict)
    """The content of each named impurity; one not named is absent."""
    pressure: Pressure | None = None
    """Delivery pressure."""


class Utility(Supply):
    max_flow: Flow | None = None
    """The most that can be bought or made."""


class Source(Supply):
    flow: Flow
    """All of it goes somewhere: to headers, purifiers or fuel."""
    optional: StrictBool = False
    """Whether it may be used in part, or not at all. What is left needs no pipe."""


class Sink(Item):
    flow: Flow
    """The flow it must get."""
    min_purity: Purity
    """The least hydrogen content."""
    max_impurities: Impurities = Field(default_factory=dict)
    """The most of each named impurity."""
    pressure: Pressure | None = None
    """Inlet pressure."""


class Purifier(Item):
    recovery: Share
    """The share of the feed's hydrogen that reaches the product."""
    product_purity: Annotated[Purity, Field(gt=0)]
    """Hydrogen content of the product."""
    product_impurities: Impurities = Field(default_factory=dict)
    """The content of each named impurity in the product; one not named stays in the residue."""
    max_feed: Flow | None = None
    """Capacity."""
    inlet_pressure: Pressure | None = None
    """The pressure its feed must have."""
    product_pressure: Pressure | None = None
    """Delivery pressure of the product; by default that of the inlet."""
    residue_pressure: Pressure | None = None
    """Delivery pressure of the residue; by default enough for the fuel system."""


class Compressor(Item):
    max_flow: Flow
    """Capacity."""
    inlet_pressure: Pressure | None = None
    """The lowest pressure it takes gas from."""
    outlet_pressure: Pressure | None = None
    """The highest pressure it delivers at."""


class HydrogenCase(Case):
    QUANTITIES = {  # noqa: RUF012
        "flow": Quantity("mol/s", keep=True),
        "purity": Quantity("fraction"),
        "impurity": Quantity("fraction", like="purity"),
        "pressure": Quantity("bar"),
    }

    settings: Settings = Settings()
    utilities: list[Utility] = Field(min_length=1)
    """Fresh hydrogen. Its total flow is minimised."""
    sources: list[Source] = Field(default_factory=list)
    """Gas that the plant's own units give off."""
    sinks: list[Sink] = Field(min_length=1)
    """The consumers."""
    purifiers: list[Purifier] = Field(default_factory=list)
    """Purifiers that may be installed."""
    compressors: list[Compressor] = Field(default_factory=list)
    """Compressors that the plant already has."""

    @property
    def objective_unit(self) -> str:
        return self.unit("flow")

    @property
    def impurities(self) -> list[str]:
        named = [supply.impurities for supply in (*self.utilities, *self.sources)]
        named += [purifier.product_impurities for purifier in self.purifiers]
        return list(dict.fromkeys(name for table in named for name in table))

    @property
    def pressures_count(self) -> bool:
        wanted = self.settings.compressors
        return self.settings.header_pressure is not None if wanted is None else wanted

    @property
    def new_compressor_limit(self) -> int | None:
        limit = self.settings.max_new_compressors
        return 0 if limit is None and self.compressors else limit

    def choices(self) -> tuple[int, str]:
        ends = len(self.utilities) + len(self.sources) + len(self.sinks) + len(self.purifiers)
        return ends * (self.settings.headers + len(self.compressors) + len(self.purifiers)), "possible pipes"

    def faults(self) -> Iterator[Fault]:
        for table in ("utilities", "sources", "sinks", "purifiers", "compressors"):
            yield from repeated_names(**{table: getattr(self, table)})
        for table, purity, impurities in (
            ("utilities", "purity", "impurities"),
            ("sources", "purity", "impurities"),
            ("purifiers", "product_purity", "product_impurities"),
        ):
            for item in getattr(self, table):
                if getattr(item, purity) + sum(getattr(item, impurities).values()) > 1 + 1e-9:
                    yield f"{table}.{item.name}.{impurities}", "with the hydrogen, these exceed 100 %"
        for sink in self.sinks:
            key = f"sinks.{sink.name}.max_impurities"
            yield from unknown_names(key, sink.max_impurities, self.impurities, "supply with the impurity")
        yield from self._pressure_faults()

    def _pressure_faults(self) -> Iterator[Fault]:
        needed: dict[str, Any] = {
            f"{table}.{item.name}.{key}": getattr(item, key)
            for table in ("utilities", "sources", "sinks", "purifiers")
            for key in ["inlet_pressure" if table == "purifiers" else "pressure"]
            for item in getattr(self, table)
        }
        if self.pressures_count:
            for key, pressure in {
                "settings.header_pressure": self.settings.header_pressure,
                **needed,
            }.items():
                if pressure is None:
                    yield key, "is required to place compressors"
        elif self.settings.compressors is None and (self.compressors or any(needed.values())):
            yield "settings.header_pressure", "is required to place compressors; or set compressors = false"


SCHEMA = HydrogenCase
