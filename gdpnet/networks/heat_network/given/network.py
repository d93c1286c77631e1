"""The structure of a drawn network: each leg with its splits, and the exchangers along their branches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, groupby
from typing import Any, NamedTuple

from gdpnet.errors import suggest
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.common.given import Given, as_written
from gdpnet.networks.heat_network.case import HeatNetworkCase, Stream
from gdpnet.networks.heat_network.existing.order import by_temperature
from gdpnet.networks.heat_network.given.reuse import Reuse
from gdpnet.networks.heat_network.given.tables import Exchanger, Machine

SIDES = ("hot", "cold")


@dataclass
class Branch:
    units: list[int]
    share: float | None
    follows_duty: bool = False
    """It has the share with which all the branches end at one temperature, as they do in a stage."""


@dataclass
class Leg:
    name: str
    number: int
    stream: Stream
    side: str
    flow: float
    positions: list[list[Branch]] = field(default_factory=list)


class _Spot(NamedTuple):
    position: tuple[float, ...]
    branch: float | None = None
    order: float | None = None
    is_stage: bool = False


class Network:
    """Raises `DesignError` if the tables do not fit the case."""

    def __init__(self, case: HeatNetworkCase, given: Given) -> None:
        self.case, self.faults, self.notes = case, list[str](), list[str]()
        self.utilities = {utility.name: utility for utility in case.utilities}
        self.legs = {leg.name: leg for stream in case.streams for leg in _legs(stream)}
        self.units: list[Exchanger] = list(given.tables["exchangers"])
        self.machines: dict[str, Machine] = {row.name: row for row in given.tables["machines"]}
        self.kinds = [
            "heater"
            if unit.hot in self.utilities
            else "cooler"
            if unit.cold in self.utilities
            else "exchanger"
            for unit in self.units
        ]
        self.names = self._names()
        costs, size = case.costs, case.in_own_unit("area")
        self.laws = {kind: law_of(costs, kind).annual(costs.annual_factor, size) for kind in self.kinds}
        self.ranges = {stream.name: case.temperature_range(stream) for stream in case.streams}
        self._places = {(place.exchanger, place.side): place for place in given.tables["places"]}
        for listed in (self.names, [row.name for row in given.tables["machines"]]):
            self.faults += [f"{name} is listed twice" for name, n in Counter(listed).items() if n > 1]
        self.faults += [*self._unknown_sides(), *self._unknown_machines()]
        for leg in () if self.faults else self.legs.values():
            self._arrange(leg)
        if self.faults:
            raise given.refusal(self.faults)
        self.reuse = Reuse(self, given.tables["changes"]) if case.existing else None
        if self.reuse:
            self.names = self.reuse.names()
            self.notes += [
                f"{unit.name} is called {name}"
                for unit, name in zip(self.units, self.names, strict=True)
                if unit.name not in (None, name)
            ]

    def _names(self) -> list[str]:
        taken = {unit.name for unit in self.units}
        spare = {
            kind: (x for x in map(f"{kind} {{}}".format, count(1)) if x not in taken) for kind in self.kinds
        }
        return [unit.name or next(spare[kind]) for unit, kind in zip(self.units, self.kinds, strict=True)]

    def _unknown_sides(self) -> Iterator[str]:
        sides = {name: leg.side for name, leg in self.legs.items()}
        sides |= {name: utility.type for name, utility in self.utilities.items()}
        for name, unit in zip(self.names, self.units, strict=True):
            for side, own in zip(SIDES, (unit.hot, unit.cold), strict=True):
                if own not in sides:
                    known = [other for other in sides if sides[other] == side]
                    yield f"{name}: there is no {side} stream or utility '{own}'; {suggest(own, known)}"
                elif sides[own] != side:
                    yield f"{name}: {own} is on its {side} side, but is {sides[own]}"
            if unit.hot in self.utilities and unit.cold in self.utilities:
                yield f"{name} joins two utilities"

    def _unknown_machines(self) -> Iterator[str]:
        entering = {name: leg for name, leg in self.legs.items() if leg.number <= len(leg.stream.steps)}
        turbines = [name for name, row in self.machines.items() if row.type == "turbine"]
        for name, row in self.machines.items():
            if name not in entering:
                yield f"no leg '{name}' enters a machine; {suggest(name, entering)}"
                continue
            step = entering[name].stream.steps[entering[name].number - 1].step
            if (step == "compress") != (row.type == "compressor"):
                yield f"no {row.type} may follow {name}, where the route's step is to {step}"
            elif row.type == "turbine" and not self.case.costs.turbine:
                yield f"the turbine after {name} has no cost law: give costs.turbine"
            if row.type == "compressor" and row.driver not in (None, "motor", *turbines):
                known = suggest(row.driver, ["motor", *turbines])
                yield f"the compressor after {name} has no driver '{row.driver}'; {known}"

    def _spots(self, leg: Leg, own: list[int]) -> dict[int, _Spot]:
        """By the first of these that the tables have: positions, stages, places, temperatures."""
        side, way = leg.side, 1 if leg.side == "hot" else -1
        cells = {i: {k.removeprefix(f"{side}_"): x for k, x in vars(self.units[i]).items()} for i in own}
        matches = [i for i in own if self.kinds[i] == "exchanger"]
        spots = {
            i: _Spot((0, row["position"]), row["branch"], row["order"])
            for i, row in cells.items()
            if row["position"] is not None
        }
        if not spots and matches and all(cells[i]["stage"] for i in matches):
            spots = {
                i: _Spot((0, way * row["stage"]), is_stage=True) for i, row in cells.items() if row["stage"]
            }
        else:
            for i in own:
                if place := self._place(i, leg):
                    spots.setdefault(i, _Spot((0, place.position), place.branch, place.order))
        if not spots:
            course = by_temperature([self.units[i] for i in own], [self.names[i] for i in own], side)
            spots = {
                self.names.index(name): _Spot((0, position), branch, order)
                for position, branches in enumerate(course)
                for branch, names in enumerate(branches)
                for order, name in enumerate(names)
            }
        if not spots and all(row["in"] and row["branch"] in (None, 1) for row in cells.values()):
            spots = {i: _Spot((0, -way * row["in"], i)) for i, row in cells.items()}
        if lost := [i for i in matches if i not in spots]:
            if lost[1:] or spots.keys() & matches:
                names = ", ".join(self.names[i] for i in lost)
                self.faults.append(f"the order along {leg.name} is not told: give {names} a {side}_position")
            spots |= {i: _Spot((-1, i)) for i in lost}
        for i in (i for i in own if i not in spots):
            utility = self.utilities[self.units[i].cold if way > 0 else self.units[i].hot]
            spots[i] = _Spot((1, -way * utility.supply_temperature, i))
        return spots

    def _place(self, unit: int, leg: Leg) -> Any:
        place = self._places.get((self.names[unit], leg.side))
        return place if place and place.stream in (None, leg.name) else None

    def _arrange(self, leg: Leg) -> None:
        own = [i for i, unit in enumerate(self.units) if getattr(unit, leg.side) == leg.name]
        spots = self._spots(leg, own)
        for _, group in groupby(sorted(own, key=lambda i: spots[i].position), lambda i: spots[i].position):
            lines: dict[float, list[int]] = {}
            for i in group:
                branch = spots[i].branch
                lines.setdefault(1e9 + i if branch is None else branch, []).append(i)
            for line in (line for line in lines.values() if line[1:]):
                if 0 < len({spots[i].order for i in line} - {None}) < len(line):
                    names = " and ".join(self.names[i] for i in line)
                    self.faults.append(f"{names} share a branch of {leg.name}: give each a {leg.side}_order")
                line.sort(key=lambda i: spots[i].order or 0)
            branches = [Branch(line, self._share(leg, line)) for _, line in sorted(lines.items())]
            if branches[1:]:
                self._settle_shares(leg, branches)
                is_staged = spots[branches[0].units[0]].is_stage and not self.case.is_free
                for blank in branches if is_staged and not any(b.share for b in branches) else ():
                    blank.follows_duty = True
                leg.positions.append(branches)
            else:
                leg.positions += [[Branch([i], 1.0)] for i in branches[0].units]

    def _share(self, leg: Leg, line: list[int]) -> float | None:
        for i in line:
            share, flow = (getattr(self.units[i], f"{leg.side}_{key}") for key in ("share", "flow"))
            if share or (flow and leg.stream.is_straight):
                return share or flow / leg.flow
        place = self._place(line[0], leg)
        return (place.share or None) if place and not leg.stream.is_straight else None

    def _settle_shares(self, leg: Leg, branches: list[Branch]) -> None:
        total = sum(branch.share or 0.0 for branch in branches)
        names = ", ".join(self.names[branch.units[0]] for branch in branches)
        what = f"the branches of {leg.name} through {names} are given {total:.1%} of its flow"
        if leg.stream.is_straight:
            what += f" of {as_written(self.case, leg.flow, 'kW/K')}"
        if all(branch.share for branch in branches):
            for branch in branches:
                branch.share = (branch.share or 0.0) / total
            self.notes += [f"{what}, so they were scaled to all of it"] * (abs(total - 1) > 1e-3)
        elif total >= 1:
            self.faults.append(f"{what}, which leaves none for the blank ones")


def _legs(stream: Stream) -> Iterator[Leg]:
    steps, flow = stream.steps, stream.heat_capacity_flow
    if not steps:
        yield Leg(stream.name, 1, stream, SIDES[not stream.is_hot], flow)
    for number, step in enumerate((*steps[:1], *steps), 1):
        own = (number > 1 and step.heat_capacity_flow) or flow
        yield Leg(f"{stream.name}/{number}", number, stream, SIDES[step.step != "compress"], own)
