"""Today's plant: where each unit stands, how large it is, and how it runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gdpnet import limits
from gdpnet.networks.common.equipment_check import log_mean
from gdpnet.networks.common.schema import Fault, repeated_names, unknown_names
from gdpnet.networks.heat_network.existing.order import Position, course
from gdpnet.networks.heat_network.existing.schema import MACHINES, Existing

SIDES = ("hot", "cold")
_ROUNDING = 0.01
"""The share by which an area or a duty in the table may be off without a word."""


class _Leg(NamedTuple):
    stream: Any
    side: str
    flow: float
    step: str | None
    """The one after it."""


@dataclass
class Unit:
    """An exchanger, heater or cooler that is there."""

    name: str
    kind: str
    hot: str
    cold: str
    area: float
    approach: float
    """The least that it may have where it stands: the case's, or today's if that is less."""
    duty: float | None
    is_barred: bool
    """The case does not allow its match."""
    ends: dict[str, tuple[float, float]] = field(default_factory=dict)
    """Today's inlet and outlet temperature on each side, where known."""
    shares: dict[str, float] = field(default_factory=dict)
    """Of the stream's flow on each side, likewise."""


class Plant:
    """Read from a `HeatNetworkCase`. It is complete only if it has no `faults`."""

    def __init__(self, case: Any) -> None:
        self.case = case
        self.rows: dict[str, Existing] = {row.name: row for row in case.existing}
        self.utilities = {utility.name: utility for utility in case.utilities}
        self.legs = {name: leg for stream in case.streams for name, leg in _legs(stream).items()}
        self.owners = {name: leg.stream for name, leg in self.legs.items()} | self.utilities
        self.machines = {name: row for name, row in self.rows.items() if row.type in MACHINES}
        """By the leg that enters each."""
        self.units: dict[str, Unit] = {}
        self.courses: dict[str, list[Position]] = {name: [] for name in self.legs}
        self.temperatures: dict[str, list[float]] = {}
        """Along each leg today, as far as they are known: at its inlet, and after each position."""
        self.is_closer = False
        """Some unit runs at less than the case's approach."""
        self.doubts: list[Fault] = []
        self.faults = [*repeated_names(existing=case.existing), *self._row_faults()]
        if not self.faults:
            self.units = {name: self._unit(row) for name, row in self.rows.items() if row.hot}
            self._place()
        if self.rows and not self.faults and all(stream.is_straight for stream in case.streams):
            for stream in case.streams:
                self._walk(stream)
            for unit in self.units.values():
                self._rate(unit)

    @property
    def running_cost(self) -> float | None:
        """Of utilities and electricity, by the year. None if a duty is not known."""
        served = [(u.duty, self.utilities[name]) for u in self.units.values() if (name := self.utility_of(u))]
        if any(duty is None for duty, _ in served):
            return None
        driven = (row for row in self.machines.values() if row.type == "compressor")
        power = sum(load(row) for row in driven if row.driver in (None, "motor"))
        return sum(duty * utility.price for duty, utility in served) + self.case.costs.electricity * power

    @property
    def stage_count(self) -> int:
        """For new units: one before and after every exchanger of the leg that has the most."""
        deepest = max(map(self.depth, self.legs))
        return max(self.case.settings.stages or 2, min(deepest + 1, limits.STAGES))

    def utility_of(self, unit: Unit) -> str | None:
        return next((name for name in (unit.hot, unit.cold) if name in self.utilities), None)

    def depth(self, leg: str) -> int:
        """How many of a leg's positions come before the heaters or coolers at its end."""
        kinds = [{self.units[name].kind for names in at for name in names} for at in self.courses[leg]]
        return max((number for number, own in enumerate(kinds, 1) if "exchanger" in own), default=0)

    def _row_faults(self) -> Iterator[Fault]:
        for name in ("added_area", "added_power", "move"):
            if law := getattr(self.case.retrofit, name):
                yield from law.faults(f"retrofit.{name}")
        if not self.rows and any(given is not None for _, given in self.case.retrofit):
            self.doubts.append(("retrofit", "has no effect without an existing table"))
        for name, row in self.rows.items():
            key = f"existing.{name}"
            if row.type in MACHINES:
                step = "compress" if row.type == "compressor" else "expand"
                legs = [name for name, leg in self.legs.items() if leg.step == step]
                yield from unknown_names(f"{key}.name", [name], legs, f"leg that enters a step to {step},")
                if row.type != "valve" and not row.power:
                    yield f"{key}.power", f"is required for a {row.type}"
                if row.hot or row.cold:
                    yield key, f"a {row.type} has no hot or cold side"
                turbines = [other for other, machine in self.machines.items() if machine.type == "turbine"]
                drivers = ["motor", *turbines]
                yield from unknown_names(f"{key}.driver", [row.driver or "motor"], drivers, "driver")
                continue
            for side in SIDES:
                known = [name for name, leg in self.legs.items() if leg.side == side]
                known += [name for name, utility in self.utilities.items() if utility.type == side]
                if given := getattr(row, side):
                    yield from unknown_names(f"{key}.{side}", [given], known, f"{side} stream or utility")
                else:
                    yield f"{key}.{side}", "is required, unless the type is compressor, turbine or valve"
            if row.hot in self.utilities and row.cold in self.utilities:
                yield key, "joins two utilities"
            if row.area == 0:
                yield f"{key}.area", "must be above 0"

    def _unit(self, row: Any) -> Unit:
        case, sides = self.case, (self.owners[row.hot], self.owners[row.cold])
        kind = "heater" if row.hot in self.utilities else "cooler" if row.cold in self.utilities else None
        is_barred = not case.may_meet(*sides)
        if kind:
            leg = self.legs[row.cold if kind == "heater" else row.hot]
            may_serve = case.settings.intermediate_utilities if leg.step else leg.stream.target_temperature
            is_barred = is_barred or not may_serve
        if is_barred:
            cause = "the case does not allow its match, so it must move or go, and today's plant is no design"
            self.doubts.append((f"existing.{row.name}", cause))
        area, approach = row.area or 0.0, case.approach(*sides)
        unit = Unit(row.name, kind or "exchanger", row.hot, row.cold, area, approach, row.duty, is_barred)
        if name := self.utility_of(unit):
            unit.ends[self.utilities[name].type] = self.utilities[name].temperatures
        return unit

    def _place(self) -> None:
        served = [name for name, unit in self.units.items() if unit.kind != "exchanger"]
        for name, leg in self.legs.items():
            rows = [row for row in self.rows.values() if getattr(row, leg.side) == name]
            found = course(rows, leg.side, served)
            if found is None:
                lacking = next(
                    row.name
                    for row in rows
                    if row.name not in served and not getattr(row, f"{leg.side}_position")
                )
                cause = f"is required, since {name} has several units"
                self.faults.append((f"existing.{lacking}.{leg.side}_position", cause))
            elif not self.case.settings.splits and any(position[1:] for position in found):
                self.faults.append(("settings.splits", f"is false, but the existing plant splits {name}"))
            self.courses[name] = found or []

    def _walk(self, stream: Any) -> None:
        """Today's temperatures, up to the first duty that is not known."""
        level, legs = stream.supply_temperature, _legs(stream)
        if stream.supply_pressure != stream.target_pressure and self.machines.keys().isdisjoint(legs):
            cause = f"has no machine or valve on {stream.name}, so today's plant is no design"
            self.doubts.append(("existing", cause))
            return
        for name, leg in legs.items():
            flow = leg.flow * (-1 if leg.side == "hot" else 1)
            if not leg.step and stream.target_temperature:
                self._close(name, flow * (stream.target_temperature - level))
            levels = self.temperatures[name] = [level]
            for position in self.courses[name]:
                if any(self.units[unit].duty is None for branch in position for unit in branch):
                    return
                levels.append(self._pass(position, leg.side, levels[-1], flow))
            level, machine = levels[-1], self.machines.get(name)
            if machine and machine.type == "valve":
                if self.case.machine_data(stream, [*legs].index(name) + 1)[2]:
                    return
            elif machine:
                level += load(machine) / leg.flow * (1 if machine.type == "compressor" else -1)

    def _close(self, leg: str, heat: float) -> None:
        """The last heater or cooler brings the stream to its target."""
        units = [self.units[name] for at in self.courses[leg] for branch in at for name in branch]
        last = next((unit for unit in reversed(units) if unit.kind != "exchanger"), None)
        if any(unit.duty is None for unit in units if unit is not last):
            return
        left = heat - sum(unit.duty or 0.0 for unit in units if unit is not last)
        if last and left >= -1e-5 * heat:
            if last.duty is not None and abs(last.duty - left) > _ROUNDING * heat:
                cause = f"is taken as {left:,.6g} kW, which brings {leg} to its target"
                self.doubts.append((f"existing.{last.name}.duty", cause))
            last.duty = max(left, 0.0)
        elif abs(left) > 1e-5 * abs(heat):
            cause = f"the duties on {leg} come to {heat - left:,.6g} kW, and it needs {heat:,.6g} kW"
            self.doubts.append(("existing", f"{cause}, so today's plant is no design as it runs"))

    def _pass(self, position: Position, side: str, inlet: float, flow: float) -> float:
        duties = [sum(self.units[name].duty or 0.0 for name in branch) for branch in position]
        flows = [getattr(self.rows[branch[0]], f"{side}_flow") for branch in position]
        weights = flows if all(flows) else [duty or 1e-9 for duty in duties]
        for branch, weight in zip(position, weights, strict=True):
            level, share = inlet, weight / sum(weights)
            for unit in map(self.units.__getitem__, branch):
                unit.ends[side] = level, (level := level + (unit.duty or 0.0) / (share * flow))
                unit.shares[side] = share
        return inlet + sum(duties) / flow

    def _rate(self, unit: Unit) -> None:
        """A unit counts as large enough for today's duty if it is so but for rounding, or for the mean."""
        key = f"existing.{unit.name}"
        if unit.duty and len(unit.ends) == 2:
            (hot_in, hot_out), (cold_in, cold_out) = (unit.ends[side] for side in SIDES)
            a, b = hot_in - cold_out, hot_out - cold_in
            if min(a, b) <= 0:
                cause = f"its temperatures cross by {-min(a, b):.3g} K at today's duties"
                (self.doubts if unit.area else self.faults).append((key, cause))
                return
            if min(a, b) < unit.approach - 1e-4:
                cause = f"runs at an approach of {min(a, b):.3g} K today, and may keep that where it stands"
                self.doubts.append((key, cause))
                self.is_closer = True
            unit.approach = max(min(unit.approach, a, b), self.case.approach_floor)
            load = unit.duty * sum(1 / self.owners[name].film_coefficient for name in (unit.hot, unit.cold))
            exact, chen = load / log_mean(a, b), load / (a * b * (a + b) / 2) ** (1 / 3)
            if 0 < unit.area < (1 - _ROUNDING) * exact:
                cause = f"today's duty needs {exact:,.4g} m², so today's plant is no design as it runs"
                self.doubts.append((f"{key}.area", f"is {unit.area:,.4g} m², but {cause}"))
            else:
                unit.area = max(unit.area, exact if self.case.asks_for_free else chen)
        if not unit.area:
            self.faults.append((f"{key}.area", "is required, since today's duties do not give it"))


def load(machine: Existing) -> float:
    """Its power today."""
    return (machine.power or 0.0) if machine.duty is None else machine.duty


def _legs(stream: Any) -> dict[str, _Leg]:
    steps = stream.steps
    if not steps:
        return {stream.name: _Leg(stream, SIDES[not stream.is_hot], stream.heat_capacity_flow, None)}
    flows = [None, *(step.heat_capacity_flow for step in steps)]
    ways = zip((steps[0], *steps), (*(step.step for step in steps), None), flows, strict=True)
    return {
        f"{stream.name}/{number}": _Leg(
            stream, SIDES[before.step == "expand"], flow or stream.heat_capacity_flow, after
        )
        for number, (before, after, flow) in enumerate(ways, 1)
    }
