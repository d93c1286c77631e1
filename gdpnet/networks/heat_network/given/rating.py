"""The temperatures, sizes and cost of a drawn network at given values of its blanks."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from disjunctions import CostLaw
from disjunctions.heat.exchanger import chen_mean
from gdpnet.networks.common.checklist import TOLERANCE
from gdpnet.networks.common.design import Rows
from gdpnet.networks.common.equipment import Law, law_of
from gdpnet.networks.common.given import as_written
from gdpnet.networks.heat_network.case import Piece
from gdpnet.networks.heat_network.formulation.places import COLUMNS
from gdpnet.networks.heat_network.formulation.tables import ENDS, STATES
from gdpnet.networks.heat_network.given.network import SIDES, Branch, Leg, Network
from gdpnet.networks.heat_network.retrofit.model import MARGIN

Blank = tuple[str, Any]
"""`duty` and a unit's number, `pressure` and a machine's name, or a side and the first unit of a branch."""
Limit = tuple[float, Callable[[], str]]
"""A relative figure, and what to say if it is out of bounds."""


class Trial(NamedTuple):
    """An old unit's price jumps where it is enlarged. This keeps the cost continuous in the blanks."""

    held: frozenset[str] = frozenset()
    """The old units that must do with their size. All others are priced as enlarged."""
    is_rough: bool = False
    """What is added has one price for each m² or kW, so that no steep start of its law traps the search."""


class _Side(NamedTuple):
    """`start` and `end` are the heat passed, as if by the whole flow. The last piece goes on for ever."""

    pieces: Sequence[Piece]
    edges: Sequence[float]
    start: float
    end: float

    def at(self, share: float) -> tuple[float, Piece]:
        heat = self.start + share * (self.end - self.start)
        i = max(bisect_right(self.edges, heat) - 1, 0)
        piece = self.pieces[i]
        return piece.inlet + (piece.outlet - piece.inlet) * (heat - self.edges[i]) / piece.duty, piece

    def corners(self) -> list[float]:
        return [(x - self.start) / (self.end - self.start) for x in self.edges if self.start < x < self.end]


class Rating:
    """A design has no `margins` below zero, and all its `balances` at zero."""

    def __init__(self, network: Network, blanks: Mapping[Blank, float], trial: Trial | None = None) -> None:
        self.trial = trial
        self.loads: dict[str, float] = {}
        """What each old unit needs, as a share of its size."""
        self.enlarged: set[str] = set()
        self.network, self.case, self.blanks = network, network.case, blanks
        self.duties = [blanks.get(("duty", i), unit.duty or 0.0) for i, unit in enumerate(network.units)]
        self.margins: list[Limit] = []
        self.balances: list[Limit] = []
        self.legs: Rows = []
        self.places: Rows = []
        self.machines: dict[str, dict[str, Any]] = {}
        self.costs = dict.fromkeys(("exchangers", "hot_utility", "cold_utility"), 0.0)
        self._sides: dict[tuple[int, str], _Side] = {}
        temperature = pressure = 0.0
        for leg in network.legs.values():
            if leg.number == 1:
                temperature, pressure = leg.stream.supply_temperature, leg.stream.supply_pressure or 0.0
            temperature = self._pass(leg, temperature, pressure)
            if leg.number <= len(leg.stream.steps):
                temperature, pressure = self._step(leg, temperature, pressure)
        self.exchangers = [self._exchanger(i) for i in range(len(network.units))]
        if any(stream.steps for stream in self.case.streams):
            self._drive()

    def _say(self, level: float, unit: str, difference: bool = False) -> str:
        return as_written(self.case, level, unit, difference)

    def _within(self, what: str, level: float, low: float, high: float, unit: str) -> None:
        def fault(word: str, limit: float) -> Callable[[], str]:
            return lambda: f"{what} is {self._say(level, unit)}, {word} its limit of {self._say(limit, unit)}"

        if low > 0:
            self.margins.append((level / low - 1, fault("below", low)))
        if high < math.inf:
            self.margins.append(((high - level) / (high or 1.0), fault("above", high)))

    def _enlarge(
        self, name: str, needed: float, installed: float, new: Law[Any], size: str
    ) -> tuple[float, float]:
        """The `area` or `power` that is added to an old unit, and its cost."""
        case, unit = self.case, "m²" if size == "area" else "kW"
        self.loads[name] = needed / installed
        if self.trial and name in self.trial.held:
            self._within(f"the {size} of {name}", needed, 0, installed, unit)
            return 0.0, 0.0
        if self.trial is None and needed <= installed * (1 + 0.9 * TOLERANCE):
            return 0.0, 0.0
        self.enlarged.add(name)
        law = case.retrofit.added(new, size).annual(case.costs.annual_factor, case.in_own_unit(size))
        self._within(f"the {size} added to {name}", needed - installed, 0, law.max_size, unit)
        added = _cheapest(law, max(needed - MARGIN * installed, 0.0))
        if self.trial and self.trial.is_rough:
            return added, (law(installed) - law(0.0)) * added / installed
        return added, max(law(added), 0.0)

    def _shares(self, side: str, branches: list[Branch]) -> list[float]:
        weights = [0.0 if b.share else self.blanks.get((side, b.units[0]), 1.0) for b in branches]
        if branches[0].follows_duty:
            weights = [self.duties[branch.units[0]] or 1e-12 for branch in branches]
        left = 1 - sum(branch.share or 0.0 for branch in branches)
        return [b.share or left * w / sum(weights) for b, w in zip(branches, weights, strict=True)]

    def _pass(self, leg: Leg, inlet: float, pressure: float) -> float:
        stream, passed, names = leg.stream, 0.0, self.network.names
        pieces = stream.pieces(self.case.settings.min_approach / 2)
        if stream.is_straight:
            outlet = inlet + (-1 if leg.side == "hot" else 1)
            pieces = [pieces[0]._replace(inlet=inlet, outlet=outlet, duty=leg.flow)]
        *edges, whole = accumulate((piece.duty for piece in pieces), initial=0.0)
        for position, branches in enumerate(leg.positions, 1):
            shares = self._shares(leg.side, branches)
            for number, (branch, share) in enumerate(zip(branches, shares, strict=True), 1):
                at = passed
                for order, i in enumerate(branch.units, 1):
                    self._sides[i, leg.side] = _Side(pieces, edges, at, at + self.duties[i] / share)
                    at += self.duties[i] / share
                    cells = names[i], leg.side, leg.name, position, number, order, share
                    self.places.append(dict(zip(COLUMNS, cells, strict=True)))
                if branches[1:] and (least := self.case.settings.min_branch_share):
                    self._within(
                        f"the share of {leg.name} through {names[branch.units[0]]}",
                        share,
                        least,
                        math.inf,
                        "",
                    )
                if branches[1:] and not stream.is_straight:
                    what = f"the heat of the branch of {leg.name} through {names[branch.units[-1]]}"
                    self._within(f"{what}, scaled to the whole flow,", at, 0, whole, "kW")
            passed += sum(self.duties[i] for branch in branches for i in branch.units)
        outlet = _Side(pieces, edges, 0.0, passed).at(1)[0]
        row = {"name": leg.name, "stream": stream.name, "type": leg.side}
        flow = None if stream.segments else leg.flow
        states = {"pressure": pressure or None, "inlet_temperature": inlet, "outlet_temperature": outlet}
        self.legs.append(row | {"heat_capacity_flow": flow} | states)
        if leg.number > len(stream.steps) and (target := stream.target_temperature):
            needed = (target - inlet) * leg.flow * (-1 if leg.side == "hot" else 1)
            needed, scale = (needed, leg.flow * target) if stream.is_straight else (whole, whole)
            self.balances.append(
                ((passed - needed) / scale, lambda: self._missed(leg, passed, needed, outlet))
            )
        else:
            self._within(f"the outlet of {leg.name}", outlet, *self.network.ranges[stream.name], "K")
        return outlet

    def _missed(self, leg: Leg, passed: float, needed: float, outlet: float) -> str:
        own = [i for branches in leg.positions for branch in branches for i in branch.units]
        names = ", ".join(self.network.names[i] for i in own) or "it has none"
        advice = "; a duty that is left blank is worked out" * all(
            ("duty", i) not in self.blanks for i in own
        )
        return (
            f"{leg.name} ends at {self._say(outlet, 'K')}, and its target is "
            f"{self._say(leg.stream.target_temperature or 0.0, 'K')}: its exchangers ({names}) pass "
            f"{self._say(passed, 'kW')}, and it needs {self._say(needed, 'kW')}{advice * bool(own)}"
        )

    def _step(self, leg: Leg, inlet: float, before: float) -> tuple[float, float]:
        case, stream, machine = self.case, leg.stream, self.network.machines.get(leg.name)
        after, target = before, stream.target_pressure or 0.0
        if machine:
            after = machine.outlet_pressure or self.blanks.get(("pressure", leg.name), target)
        if leg.number < len(stream.steps):
            self._within(f"the pressure after {leg.name}", after, *stream.pressure_after(leg.number), "MPa")
        else:
            fault = f"{stream.name} ends at {{}}, and its target is {{}}"
            self.balances.append(
                (after / target - 1, lambda: fault.format(self._say(after, "MPa"), self._say(target, "MPa")))
            )
        if not machine:
            return inlet, after
        k, efficiency, joule_thomson = case.machine_data(stream, leg.number)
        kind, what = machine.type, f"the {machine.type} after {leg.name}"
        ideal = inlet * ((after / before) ** (1 - 1 / k) - 1)
        rise = ideal / efficiency if kind == "compressor" else ideal * efficiency
        ratio = after / before if kind == "compressor" else before / after
        power, most = leg.flow * abs(rise), case.settings.max_pressure_ratio or math.inf
        old, added = self.network.reuse and self.network.reuse.plant.machines.get(leg.name), 0.0
        old = old if old and old.type == kind else None
        if kind == "valve":
            rise, power, most = joule_thomson * (after - before), 0.0, math.inf
            cost = 0.0 if old else case.costs.annual_factor * case.costs.valve
        elif old:
            added, cost = self._enlarge(what, power, old.power, getattr(case.costs, kind), "power")
        else:
            law = getattr(case.costs, kind).annual(case.costs.annual_factor, case.in_own_unit("power"))
            self._within(f"the power of {what}", power, law.min_size, law.max_size, "kW")
            cost = max(law(power), 0.0)
        self._within(f"the pressure ratio of {what}", ratio, 1.0, most, "")
        self._within(f"the outlet of {what}", inlet + rise, *self.network.ranges[stream.name], "K")
        driver = (machine.driver or "motor") if kind == "compressor" else None
        row = {"name": leg.name, "type": kind, "power": power, "cost": cost, "driver": driver}
        row["added"] = added if what in self.enlarged else None
        self.machines[leg.name] = row | dict(zip(STATES, (inlet, inlet + rise, before, after), strict=True))
        return inlet + rise, after

    def _drive(self) -> None:
        rows = self.machines.values()
        self.costs["machines"] = sum(row["cost"] for row in rows) + 0.0
        bought = sum(row["power"] for row in rows if row["driver"] == "motor")
        self.costs["electricity"] = self.case.costs.electricity * bought
        for row in (row for row in rows if row["driver"] in self.machines):
            self._couple(row, self.machines[row["driver"]])

    def _couple(self, compressor: dict[str, Any], turbine: dict[str, Any]) -> None:
        def fault() -> str:
            return (
                f"the compressor after {compressor['name']} takes {self._say(taken, 'kW')}, and the turbine "
                f"after {turbine['name']}, which drives it, gives {self._say(made, 'kW')}"
            )

        taken, made = compressor["power"], turbine["power"]
        self.balances.append(((taken - made) / max((taken + made) / 2, 1.0), fault))

    def _exchanger(self, i: int) -> dict[str, Any]:
        case, network, duty = self.case, self.network, self.duties[i]
        unit, name, kind = network.units[i], network.names[i], network.kinds[i]
        for side in SIDES:
            if utility := network.utilities.get(getattr(unit, side)):
                piece = Piece(
                    *utility.temperatures, 1.0, utility.film_coefficient, case.contribution(utility)
                )
                self._sides[i, side] = _Side([piece], [0.0], 0.0, 1.0)
                self.costs[f"{side}_utility"] += utility.price * duty
        hot, cold = self._sides[i, "hot"], self._sides[i, "cold"]
        area, points, reuse = 0.0, [], network.reuse
        old = reuse.old.get(i) if reuse else None
        kept = old if reuse and i in reuse.staying else None
        is_exact = case.asks_for_free if kept else case.is_free
        for ends in pairwise(sorted({0.0, 1.0, *hot.corners(), *(1 - x for x in cold.corners())})):
            if ends[1] - ends[0] < 1e-7:
                continue
            a, b = hot.at(sum(ends) / 2)[1], cold.at(1 - sum(ends) / 2)[1]
            needed = kept.approach if kept else max(a.contribution + b.contribution, case.approach_floor)
            points += [(x, hot.at(x)[0], cold.at(1 - x)[0], needed) for x in ends]
            first, second = (max(giving - taking, needed / 2) for _, giving, taking, _ in points[-2:])
            mean = _log_mean(first, second) if is_exact else chen_mean(first, second)
            area += duty * (ends[1] - ends[0]) * (1 / a.film_coefficient + 1 / b.film_coefficient) / mean
        closest = min(points, key=lambda point: point[1] - point[2] - point[3])
        for point in (points[0], points[-1], closest)[: 3 if hot.edges[1:] or cold.edges[1:] else 2]:
            self._approach(i, *point)
        if reuse and old:
            added, cost = self._enlarge(name, area, old.area, law_of(case.costs, kind), "area")
            area, cost = old.area + added, cost + (0.0 if kept else reuse.moving(old))
            change = " and ".join(["moved"] * (not kept) + ["enlarged"] * (name in self.enlarged))
        else:
            law = network.laws[kind]
            self._within(f"the area of {name}", area, 0, law.max_size, "m²")
            area = _cheapest(law, area)
            cost, change = max(law(area), 0.0), "new"
        self.costs["exchangers"] += cost
        row = {"name": name, "type": kind, "hot": unit.hot, "cold": unit.cold, "stage": None, "duty": duty}
        levels = (side.at(share)[0] for side in (hot, cold) for share in (0, 1))
        return row | {"area": area, "cost": cost, "change": change} | dict(zip(ENDS, levels, strict=True))

    def _approach(self, i: int, along: float, hot: float, cold: float, needed: float) -> None:
        def fault() -> str:
            unit, where = self.network.units[i], {0.0: "at its hot end", 1.0: "at its cold end"}
            return (
                f"the approach of {self.network.names[i]} is {self._say(hot - cold, 'K', True)} "
                f"{where.get(along, 'inside')}, below its limit of {self._say(needed, 'K', True)}: "
                f"{unit.hot} is at {self._say(hot, 'K')} there, and {unit.cold} at {self._say(cold, 'K')}"
            )

        self.margins.append(((hot - cold - needed) / (0.1 * max(hot, cold, 1.0)), fault))


def most_heat(network: Network, leg: Leg) -> float:
    stream = leg.stream
    low, high = network.ranges[stream.name]
    return leg.flow * (high - low) if stream.is_straight else sum(piece.duty for piece in stream.pieces(0.0))


def _log_mean(a: float, b: float) -> float:
    return (a - b) / math.log1p((a - b) / b) if a != b else a


def _cheapest(law: CostLaw, needed: float) -> float:
    """The size to buy. A fitted law may fall before it rises."""
    sizes = [max(needed, law.min_size)]
    if law.linear * law.coefficient < 0 and law.exponent != 1:
        flat = (-law.linear / (law.coefficient * law.exponent)) ** (1 / (law.exponent - 1))
        sizes.append(max(min(flat, law.max_size), sizes[0]))
    return min(sizes, key=law)
