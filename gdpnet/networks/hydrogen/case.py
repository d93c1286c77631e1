"""What the user gives for a hydrogen network."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, StrictBool

from gdpnet import limits
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.equipment import Law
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
from gdpnet.networks.hydrogen.tables import (
    Compression,
    Costs,
    Existing,
    Flow,
    Mode,
    Position,
    Price,
    Purity,
    Retrofit,
)
from gdpnet.units.quantities import Measure, Quantity

Impurities = dict[Name, Annotated[Fraction, Measure("impurity")]]

_ROUTES = {
    "utility": ("header", "compressor", "sink"),
    "source": ("header", "compressor", "sink", "purifier", "fuel"),
    "product": ("header", "compressor", "sink"),
    "residue": ("fuel",),
    "header": ("compressor", "sink", "fuel"),
    "compressor": ("header", "sink", "purifier"),
}
"""Where a pipe may run, if direct pipes are allowed."""
_ENDS = ("header", "compressor", "sink", "purifier", "fuel")
_SITES = ("sink", "utility", "source", "product", "residue", "header")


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
    """Whether pressures count. By default they do if a header's pressure is given."""
    max_new_compressors: Count | None = None
    """The most compressors to add. By default any, or none if some exist and new ones have no price."""
    header_pressure: Pressure | None = None
    """The pressure of every header that has none of its own."""
    fuel_pressure: Pressure | None = None
    """The pressure of the fuel system. Without it, fuel takes gas at any pressure."""
    objective: Literal["utility", "cost"] = "utility"
    """`utility` for the least fresh hydrogen, or `cost` for the least cost a year."""
    direct_pipes: StrictBool = False
    """Whether a utility, a source or a purifier's product may reach a sink without passing a header."""
    fuel_position: Position | None = None
    """Where pipes join the fuel system, as `[x, y]`."""


class Header(Item):
    pressure: Pressure | None = None
    """By default `settings.header_pressure`."""
    position: Position | None = None
    """On the plot plan, as `[x, y]`."""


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
    price: Price | None = None
    """For an amount of the gas, as in "0.12 USD/Nm3". The objective `cost` needs it."""
    position: Position | None = None
    """On the plot plan, as `[x, y]`."""


class Source(Supply):
    flow: Flow
    """All of it goes somewhere: to headers, purifiers or fuel."""
    optional: StrictBool = False
    """Whether it may be used in part, or not at all. What is left needs no pipe."""
    position: Position | None = None
    """On the plot plan, as `[x, y]`."""


class Sink(Item):
    flow: Flow
    """The flow it must get."""
    min_purity: Purity
    """The least hydrogen content."""
    max_impurities: Impurities = Field(default_factory=dict)
    """The most of each named impurity."""
    pressure: Pressure | None = None
    """Inlet pressure."""
    position: Position | None = None
    """On the plot plan, as `[x, y]`."""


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
    cost: Law[Flow] | None = None
    """The investment in it, by its feed. By default `costs.purifier`."""
    position: Position | None = None
    """On the plot plan, as `[x, y]`."""


class Compressor(Item):
    max_flow: Flow
    """Capacity."""
    inlet_pressure: Pressure | None = None
    """The lowest pressure it takes gas from."""
    outlet_pressure: Pressure | None = None
    """The highest pressure it delivers at."""
    position: Position | None = None
    """On the plot plan, as `[x, y]`."""


class HydrogenCase(Case):
    QUANTITIES = {  # noqa: RUF012
        "flow": Quantity("mol/s", keep=True),
        "purity": Quantity("fraction"),
        "impurity": Quantity("fraction", like="purity"),
        "pressure": Quantity("bar"),
        "price": Quantity("USD/kmol"),
        "power_price": Quantity("USD/kWh"),
        "fuel_price": Quantity("USD/GJ"),
        "capital_cost": Quantity("USD"),
        "running_cost": Quantity("USD/year"),
        "power": Quantity("kW"),
        "length": Quantity("m"),
        "heating_value": Quantity("MJ/kmol"),
        "temperature": Quantity("K"),
    }

    settings: Settings = Settings()
    utilities: list[Utility] = Field(min_length=1)
    """Fresh hydrogen. By default its total flow is minimised."""
    sources: list[Source] = Field(default_factory=list)
    """Gas that the plant's own units give off."""
    sinks: list[Sink] = Field(min_length=1)
    """The consumers."""
    purifiers: list[Purifier] = Field(default_factory=list)
    """Purifiers that may be installed."""
    compressors: list[Compressor] = Field(default_factory=list)
    """Compressors that the plant already has, each with its own pipes."""
    headers: list[Header] = Field(default_factory=list, max_length=limits.HEADERS)
    """The headers that may be used, if they differ. By default `settings.headers` that are alike."""
    modes: list[Mode] = Field(default_factory=list)
    """Ways of operating that share one set of pipes and machines."""
    costs: Costs = Costs()
    """Prices, for the objective `cost`."""
    compression: Compression = Compression()
    """How a compressor's power is worked out, for the objective `cost`."""
    existing: Existing | None = None
    """The plant as it is today, for a retrofit. It needs the objective `cost`."""
    retrofit: Retrofit = Retrofit()

    @property
    def priced(self) -> bool:
        return self.settings.objective == "cost"

    @property
    def objective_unit(self) -> str:
        return f"{self.currency}/year" if self.priced else self.unit("flow")

    @property
    def all_headers(self) -> list[Header]:
        """Each with its pressure, whether the case lists them or only counts them."""
        counted = [Header(name=f"H{number + 1}") for number in range(self.settings.headers)]
        usual = self.settings.header_pressure
        return [h.model_copy(update={"pressure": h.pressure or usual}) for h in self.headers or counted]

    def in_mode(self, mode: Mode) -> HydrogenCase:
        """The plant as it runs in one mode, as a case with no modes."""
        update: dict[str, list[Any]] = {"modes": []}
        for table in ("utilities", "sources", "sinks"):
            own = {
                name: {k: x for k, x in row if x is not None} for name, row in getattr(mode, table).items()
            }
            update[table] = [item.model_copy(update=own.get(item.name)) for item in getattr(self, table)]
        return self.model_copy(update=update)

    @property
    def periods(self) -> list[tuple[str, float, HydrogenCase]]:
        """The name, share and case of each mode. A case without modes is its own only one, with no name."""
        return [(mode.name, mode.share, self.in_mode(mode)) for mode in self.modes] or [("", 1.0, self)]

    @property
    def positions(self) -> dict[str, Position | None]:
        """Of every place at which a pipe can end, by its label, such as `source CRU`."""
        tables: dict[str, Sequence[Any]] = {
            "utility": self.utilities,
            "source": self.sources,
            "sink": self.sinks,
            "header": self.all_headers,
            "compressor": self.compressors if self.pressures_count else [],
            **dict.fromkeys(("purifier", "product", "residue"), self.purifiers),
        }
        found = {f"{kind} {item.name}": item.position for kind, items in tables.items() for item in items}
        return found | {"fuel": self.settings.fuel_position}

    def _labels(self, name: str, kinds: Iterable[str]) -> list[str]:
        """The places of these types that a name may mean."""
        known = [label for label in self.positions if _type(label) in kinds]
        return [name] if name in known else [label for label in known if label.partition(" ")[2] == name]

    @property
    def existing_pipes(self) -> dict[tuple[str, str], float]:
        """The capacity of each, by the labels of its ends."""
        return {
            (self._labels(pipe.origin, _ROUTES)[0], self._labels(pipe.end, _ENDS)[0]): (
                math.inf if pipe.max_flow is None else pipe.max_flow
            )
            for pipe in (self.existing.pipes if self.existing else ())
        }

    @property
    def old_compressors(self) -> dict[str, tuple[str, float]]:
        """The site and the power of each of `existing.compressors`."""
        machines = self.existing.compressors if self.existing else ()
        return {one.name: (self._labels(one.at, _SITES)[0], one.power) for one in machines}

    @property
    def compressors_may_grow(self) -> bool:
        return self.existing is not None and self.costs.compressor is not None

    @property
    def impurities(self) -> list[str]:
        named = [supply.impurities for supply in (*self.utilities, *self.sources)]
        named += [purifier.product_impurities for purifier in self.purifiers]
        return list(dict.fromkeys(name for table in named for name in table))

    @property
    def pressures_count(self) -> bool:
        wanted = self.settings.compressors
        given = self.settings.header_pressure or any(header.pressure for header in self.headers)
        return bool(given) if wanted is None else wanted

    @property
    def new_compressor_limit(self) -> int | None:
        limit = self.settings.max_new_compressors
        for_sale = self.priced and self.costs.compressor
        return 0 if limit is None and (self.compressors or self.existing) and not for_sale else limit

    def choices(self) -> tuple[int, str]:
        ends = len(self.utilities) + len(self.sources) + len(self.sinks) + len(self.purifiers)
        hubs = len(self.all_headers) + len(self.compressors) + len(self.purifiers)
        direct = (ends - len(self.sinks)) * len(self.sinks) * self.settings.direct_pipes
        return (ends * hubs + direct) * max(1, len(self.modes)), "possible pipes"

    def doubts(self) -> Iterator[Fault]:
        if not self.existing and any(given is not None for _, given in self.retrofit):
            yield "retrofit", "has no effect without an existing table"
        if not self.priced:
            if self.costs.model_fields_set and "objective" not in self.settings.model_fields_set:
                yield "costs", "count only if settings.objective is 'cost'"
            return
        if self.pressures_count and not self.costs.power:
            yield "costs.power", "is not given, so compression takes no money"
        if self.pressures_count and self.new_compressor_limit != 0 and not self.costs.compressor:
            yield "costs.compressor", "is not given, so new compressors are free"
        there = [unit.name for unit in self.existing.purifiers] if self.existing else []
        for unit in self.purifiers:
            if not (unit.cost or self.costs.purifier or unit.name in there):
                yield f"purifiers.{unit.name}.cost", "is not given, nor is costs.purifier, so it is free"
        for utility in self.utilities:
            heat = self.costs.other_heating_value * (1 - utility.purity)
            heat += self.costs.hydrogen_heating_value * utility.purity
            if (utility.price or 0.0) < self.costs.fuel * heat / 1000:
                yield f"utilities.{utility.name}.price", "is below its credit as fuel, so burning it pays"

    def faults(self) -> Iterator[Fault]:
        for table in ("utilities", "sources", "sinks", "purifiers", "compressors", "headers", "modes"):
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
        if self.headers and "headers" in self.settings.model_fields_set:
            count = len(self.headers)
            if self.settings.headers != count:
                yield "settings.headers", f"must be left out, or be the {count} of the table headers"
        yield from self._pressure_faults()
        yield from self._mode_faults()
        yield from self._cost_faults() if self.priced else ()
        yield from self._existing_faults(self.existing) if self.existing else ()

    def _mode_faults(self) -> Iterator[Fault]:
        total = sum(mode.share for mode in self.modes)
        if self.modes and abs(total - 1) > 1e-3:
            yield "modes", f"their shares add up to {100 * total:g} %, not 100"
        for mode in self.modes:
            for table, what in (("utilities", "utility"), ("sources", "source"), ("sinks", "sink")):
                known = [item.name for item in getattr(self, table)]
                yield from unknown_names(f"modes.{mode.name}.{table}", getattr(mode, table), known, what)
            for source in self.in_mode(mode).sources:
                if source.name in mode.sources and source.purity + sum(source.impurities.values()) > 1 + 1e-9:
                    yield (
                        f"modes.{mode.name}.sources.{source.name}.purity",
                        "with the impurities, exceeds 100 %",
                    )

    def _cost_faults(self) -> Iterator[Fault]:
        needed = {f"utilities.{utility.name}.price": utility.price for utility in self.utilities}
        for machine in self.compressors if self.pressures_count else ():
            needed[f"compressors.{machine.name}.inlet_pressure"] = machine.inlet_pressure
            needed[f"compressors.{machine.name}.outlet_pressure"] = machine.outlet_pressure
        yield from ((key, "is required for the objective 'cost'") for key, x in needed.items() if x is None)
        laws = {f"costs.{name}": getattr(self.costs, name) for name in ("compressor", "purifier", "pipe")}
        laws |= {f"purifiers.{unit.name}.cost": unit.cost for unit in self.purifiers}
        for key, law in (laws | {"retrofit.move": self.retrofit.move}).items():
            yield from law.faults(key) if law else ()
            if law and min(law.fixed, law.linear, law.coefficient) < 0:
                yield key, "must have no negative term"
        unplaced = [label for label, position in self.positions.items() if position is None]
        if self.costs.pipe and self.costs.pipe_length is None and unplaced:
            yield "costs.pipe_length", f"is required, since {unplaced[0]} has no position"

    def _existing_faults(self, existing: Existing) -> Iterator[Fault]:
        if not self.priced:
            yield "existing", "needs settings.objective = 'cost'"
        elif not self.costs.pipe:
            yield "costs.pipe", "is required for a retrofit, or a new pipe would be as cheap as an old one"
        if existing.compressors and not self.pressures_count:
            yield "existing.compressors", "need pressures for the headers, the supplies and the sinks"
        yield from repeated_names(
            compressors=self.compressors, **{"existing.compressors": existing.compressors}
        )
        yield from repeated_names(**{"existing.purifiers": existing.purifiers})
        most = {unit.name: unit.max_feed for unit in self.purifiers}
        for unit in existing.purifiers:
            yield from unknown_names(f"existing.purifiers.{unit.name}.name", [unit.name], most, "purifier")
            if (limit := most.get(unit.name)) is not None and unit.max_feed > limit:
                yield f"existing.purifiers.{unit.name}.max_feed", f"is above purifiers.{unit.name}.max_feed"
        places: list[tuple[str, str, Iterable[str]]] = [
            (f"existing.compressors.{one.name}.at", one.at, _SITES) for one in existing.compressors
        ]
        for i, pipe in enumerate(existing.pipes):
            places += [
                (f"existing.pipes.{i}.from", pipe.origin, _ROUTES),
                (f"existing.pipes.{i}.to", pipe.end, _ENDS),
            ]
        unclear = [(key, name, kinds) for key, name, kinds in places if len(self._labels(name, kinds)) != 1]
        for key, name, kinds in unclear:
            if meant := self._labels(name, kinds):
                yield key, f"may mean '{meant[0]}' or '{meant[1]}': write one of those"
            else:
                yield from unknown_names(
                    key, [name], (x for x in self.positions if _type(x) in kinds), "unit"
                )
        yield from () if unclear else self._route_faults(existing)

    def _route_faults(self, existing: Existing) -> Iterator[Fault]:
        pipes = [(self._labels(p.origin, _ROUTES)[0], self._labels(p.end, _ENDS)[0]) for p in existing.pipes]
        supplied = {end for origin, end in pipes if _type(origin) not in ("header", "compressor")}
        for i, (origin, end) in enumerate(pipes):
            direct = _type(origin) != "header" and (_type(origin) != "compressor" or origin in supplied)
            if _type(end) not in _ROUTES[_type(origin)]:
                yield f"existing.pipes.{i}", f"no pipe can run from {origin} to {end}"
            elif pipes.index((origin, end)) < i:
                yield f"existing.pipes.{i}", f"the pipe from {origin} to {end} is listed twice"
            elif _type(end) == "sink" and direct and not self.settings.direct_pipes:
                yield f"existing.pipes.{i}", f"gas reaches {end} past the headers: set settings.direct_pipes"
        sites = [self._labels(one.at, _SITES)[0] for one in existing.compressors]
        for i, (one, site) in enumerate(zip(existing.compressors, sites, strict=True)):
            if sites.index(site) < i:
                yield f"existing.compressors.{one.name}.at", f"{site} has one already: add their powers"

    def _pressure_faults(self) -> Iterator[Fault]:
        needed: dict[str, Any] = {
            f"{table}.{item.name}.{key}": getattr(item, key)
            for table in ("utilities", "sources", "sinks", "purifiers")
            for key in ["inlet_pressure" if table == "purifiers" else "pressure"]
            for item in getattr(self, table)
        }
        if self.pressures_count:
            headers = {
                f"headers.{header.name}.pressure"
                if self.headers
                else "settings.header_pressure": header.pressure
                for header in self.all_headers
            }
            for key, pressure in (headers | needed).items():
                if pressure is None:
                    yield key, "is required to place compressors"
        elif self.settings.compressors is None and (self.compressors or any(needed.values())):
            yield "settings.header_pressure", "is required to place compressors; or set compressors = false"


def _type(label: str) -> str:
    return label.partition(" ")[0]


SCHEMA = HydrogenCase
