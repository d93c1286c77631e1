"""The heat exchanger network's physics and cost again, by walking each stream through the tables."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.common.equipment_check import check_exchanger, check_heat_flow, check_price
from gdpnet.networks.heat_network.case import HeatNetworkCase, Piece, Stream
from gdpnet.networks.heat_network.free.check import Passage, check_split, check_zones, follow
from gdpnet.networks.heat_network.retrofit.check import Ledger

Row = Mapping[str, Any]


def check(case: HeatNetworkCase, tables: Tables, checklist: Checklist) -> tuple[dict[str, float], float]:
    network = _Network(case, tables, checklist)
    for stream in case.streams:
        network.walk(stream)
    network.check_exchangers()
    if any(stream.steps for stream in case.streams):
        network.check_machines()
    if network.ledger:
        network.ledger.close(network.costs)
    return network.costs, sum(network.costs.values())


class _Network:
    def __init__(self, case: HeatNetworkCase, tables: Tables, checklist: Checklist) -> None:
        self.case, self.checklist = case, checklist
        self.legs = {row["name"]: row for row in tables["legs"]}
        self.exchangers = tables["exchangers"]
        self.machines = {row["name"]: row for row in tables["machines"]}
        self.utilities = {utility.name: utility for utility in case.utilities}
        self.owner: dict[str, Any] = dict(self.utilities)
        """The stream or utility behind each name in `hot` and `cold`."""
        self.ends: dict[tuple[int, str], tuple[float, float]] = {}
        """Inlet and outlet temperature, by an exchanger's position in its table and its side."""
        self.places = tables.get("places", ())
        self.by_places = case.is_free or bool(
            case.existing or (self.places and all(x["stage"] is None for x in self.exchangers))
        )
        """A drawn network that the stages cannot hold has no stage numbers."""
        self.passages: dict[tuple[str, str], Passage] = {}
        """In the free structure, by an exchanger's name and its side."""
        self.ledger = Ledger(case, tables, checklist) if case.existing else None
        self.walked: set[str] = set()
        self.costs = dict.fromkeys(("exchangers", "hot_utility", "cold_utility"), 0.0)

    def walk(self, stream: Stream) -> None:
        checklist, steps = self.checklist, stream.steps
        temperature, pressure, flow = (
            stream.supply_temperature,
            stream.supply_pressure,
            stream.heat_capacity_flow,
        )
        hot = steps[0].step == "compress" if steps else stream.is_hot
        for number in range(1, len(steps) + 2):
            name, last = f"{stream.name}/{number}" if steps else stream.name, number > len(steps)
            self.owner[name] = stream
            checklist.equal(
                f"the inlet temperature of {name}", self.legs[name]["inlet_temperature"], temperature
            )
            checklist.within(
                f"the inlet temperature of {name}", temperature, *self.case.temperature_range(stream)
            )
            served = stream.target_temperature if last else self.case.settings.intermediate_utilities
            for row in self.exchangers if not served else ():
                sides = {row["hot"], row["cold"]}
                checklist.require(
                    name not in sides or sides.isdisjoint(self.utilities),
                    f"{name} may have no heater or cooler",
                )
            if self.by_places:
                temperature = self._pass_freely(name, stream, hot, temperature, flow)
            else:
                temperature = self._pass(name, hot, temperature, flow)
            checklist.equal(
                f"the outlet temperature of {name}", self.legs[name]["outlet_temperature"], temperature
            )
            checklist.within(
                f"the outlet temperature of {name}", temperature, *self.case.temperature_range(stream)
            )
            if not last:
                step, after = steps[number - 1], self.legs[f"{stream.name}/{number + 1}"]["pressure"]
                checklist.within(
                    f"the pressure after {name}", after, *stream.pressure_after(number), scale=after
                )
                temperature = self._step(
                    name,
                    step.step,
                    self.case.machine_data(stream, number),
                    temperature,
                    (pressure or 0.0, after),
                    flow,
                )
                pressure, flow, hot = (
                    after,
                    step.heat_capacity_flow or stream.heat_capacity_flow,
                    step.step == "compress",
                )
        if stream.target_temperature:
            checklist.equal(f"the final temperature of {stream.name}", temperature, stream.target_temperature)

    def _pass_freely(self, leg: str, stream: Stream, hot: bool, temperature: float, flow: float) -> float:
        settings, side = self.case.settings, "hot" if hot else "cold"
        pieces = stream.pieces(settings.min_approach / 2)
        if stream.is_straight:
            pieces = [
                pieces[0]._replace(inlet=temperature, outlet=temperature + (-1 if hot else 1), duty=flow)
            ]
        rows = {row["name"]: row for row in self.exchangers if row[side] == leg}
        places = [place for place in self.places if (place["stream"], place["side"]) == (leg, side)]
        listed = sorted(row["name"] for row in self.exchangers if row[side] == leg)
        self.checklist.require(
            sorted(place["exchanger"] for place in places) == listed == sorted(rows),
            f"the places on {leg} are not those of its exchangers",
        )
        own = flow if stream.is_straight else None
        passages, heat = follow(
            self.checklist,
            pieces,
            places,
            rows,
            own,
            settings.splits,
            settings.max_branches,
            settings.min_branch_share,
        )
        self.passages |= {(name, side): passage for name, passage in passages.items()}
        for i, row in enumerate(self.exchangers):
            if passage := passages.get(row["name"]):
                self.ends[i, side] = passage.temperature(0), passage.temperature(1)
        if not stream.is_straight:
            self.checklist.equal(f"the heat of {leg}", heat, sum(piece.duty for piece in pieces))
        return Passage(pieces, 0.0, heat).temperature(1)

    def _pass(self, leg: str, hot: bool, temperature: float, flow: float) -> float:
        """Through the stages, where branches mix at one temperature, and then the utilities."""
        side, other, sign = ("hot", "cold", -1) if hot else ("cold", "hot", 1)
        groups: dict[tuple[int, float, str], list[int]] = {}
        for i, row in enumerate(self.exchangers):
            if row[side] == leg and row[other] in self.utilities:
                order = sign * self.utilities[row[other]].supply_temperature
                groups.setdefault((1, order, f"{[*self.utilities].index(row[other]):06}"), []).append(i)
            elif row[side] == leg:
                self.checklist.within(f"the stage of {row['name']}", row["stage"], 1, self.case.stage_count)
                groups.setdefault((0, -sign * row["stage"], ""), []).append(i)
        for _, members in sorted(groups.items()):
            self.checklist.require(self.case.settings.splits or len(members) == 1, f"{leg} may not split")
            total = sum(self.exchangers[i]["duty"] for i in members)
            after = temperature + sign * total / flow
            self._check_stage(leg, [self.exchangers[i] for i in members], total, flow)
            self.ends.update({(i, side): (temperature, after) for i in members})
            for row in (self.exchangers[i] for i in members if self.exchangers[i].get(f"{side}_flow")):
                carried = row[f"{side}_flow"] * abs(after - temperature)
                self.checklist.equal(f"the heat of the {side} flow of {row['name']}", carried, row["duty"])
            temperature = after
        return temperature

    def _check_stage(self, leg: str, rows: list[Row], total: float, flow: float) -> None:
        """A branch's share of the flow is its share of the duty. Of next to no duty, that is only noise."""
        settings = self.case.settings
        shares = {row["name"]: row["duty"] / total if total > 0 else 1 / len(rows) for row in rows}
        scale = max(flow / total, 1.0) if total > 0 else 1.0
        check_split(self.checklist, leg, shares, settings.max_branches, settings.min_branch_share, scale)

    def _step(
        self,
        leg: str,
        step: str,
        gas: tuple[float, float, float],
        inlet: float,
        pressures: tuple[float, float],
        flow: float,
    ) -> float:
        settings, checklist, machine = self.case.settings, self.checklist, self.machines.get(leg)
        ratio = pressures[1] / pressures[0]
        if machine is None:
            checklist.equal(f"with no machine after {leg}, the pressure ratio", ratio, 1.0)
            return inlet
        self.walked.add(leg)
        kind, (k, efficiency, joule_thomson) = machine["type"], gas
        ideal = inlet * ratio ** (1 - 1 / k) - inlet
        allowed = {"off": ["turbine"], "allowed": ["turbine", "valve"], "required": ["valve"]}[
            settings.valves
        ]
        checklist.require(
            kind in (["compressor"] if step == "compress" else allowed), f"no {kind} may follow {leg}"
        )
        checklist.within(
            f"the pressure ratio after {leg}", ratio, *((1.0, None) if step == "compress" else (None, 1.0))
        )
        rise = {
            "compressor": ideal / efficiency,
            "turbine": ideal * efficiency,
            "valve": joule_thomson * (pressures[1] - pressures[0]),
        }[kind]
        expected = {"inlet_temperature": inlet, "outlet_temperature": inlet + rise}
        expected |= {"inlet_pressure": pressures[0], "outlet_pressure": pressures[1]}
        for column, level in (expected | {"power": 0.0 if kind == "valve" else flow * abs(rise)}).items():
            checklist.equal(f"the {column} of the {kind} after {leg}", machine[column], level)
        if kind != "valve":
            checklist.within(
                f"the ratio of the {kind} after {leg}",
                max(ratio, 1 / ratio),
                high=settings.max_pressure_ratio,
            )
        checklist.second_law(f"{kind} after {leg}", flow * math.log((inlet + rise) / (inlet + ideal)), flow)
        return inlet + rise

    def check_exchangers(self) -> None:
        case, checklist = self.case, self.checklist
        if most := case.settings.max_units:
            count = len(self.exchangers)
            checklist.require(count <= most, f"there are {count} units, and settings.max_units is {most}")
        exchanged: Counter[frozenset[str]] = Counter()
        for i, row in enumerate(self.exchangers):
            hot, cold = self.owner[row["hot"]], self.owner[row["cold"]]
            checklist.require(
                hot is not cold or case.settings.self_exchange, f"{hot.name} may not heat itself"
            )
            zones = {getattr(side, "zone", None) for side in (hot, cold)} - {None}
            checklist.require(
                len(zones) < 2 or case.settings.zones != "apart", f"{row['name']} joins two zones"
            )
            exchanged[frozenset((hot.name, cold.name))] += row["duty"]
            for side in ("hot", "cold"):
                if utility := self.utilities.get(row[side]):
                    checklist.require(utility.type == side, f"{utility.name} is no {side} utility")
                    self.ends[i, side] = utility.temperatures
                    piece = Piece(
                        *utility.temperatures, 1.0, utility.film_coefficient, case.contribution(utility)
                    )
                    self.passages[row["name"], side] = Passage([piece], 0.0, 1.0)
                    self.costs[f"{side}_utility"] += utility.price * row["duty"]
            if case.is_free or self.ledger:
                sides = self.passages[row["name"], "hot"], self.passages[row["name"], "cold"]
                sides = self.ledger.as_today(row, sides) if self.ledger else sides
                check_zones(checklist, row, *sides, case.approach_floor)
            else:
                ends, films = (
                    (self.ends[i, "hot"], self.ends[i, "cold"]),
                    (hot.film_coefficient, cold.film_coefficient),
                )
                check_exchanger(checklist, row, ends[0] + ends[1], films, case.approach(hot, cold))
                check_heat_flow(checklist, row, *ends)
            kind = (
                "heater"
                if row["hot"] in self.utilities
                else "cooler"
                if row["cold"] in self.utilities
                else "exchanger"
            )
            law = law_of(case.costs, kind)
            self.costs["exchangers"] += (
                self.ledger.exchanger(row, law)
                if self.ledger
                else check_price(checklist, case, row["name"], row, law, "area")
            )
        for pair in case.settings.forbidden_matches:
            checklist.require(
                frozenset(pair) not in exchanged, f"{pair[0]} and {pair[1]} may not exchange heat"
            )
        for pair in case.settings.required_matches:
            what = f"the heat between {pair[0]} and {pair[1]}"
            checklist.within(what, exchanged[frozenset(pair)], low=case.settings.required_duty)

    def check_machines(self) -> None:
        case, checklist = self.case, self.checklist
        checklist.require(self.walked == self.machines.keys(), "a machine stands on no pressure route")
        self.costs |= {"machines": 0.0, "electricity": 0.0}
        drivers = []
        for name, row in self.machines.items():
            if row["type"] == "valve":
                self.costs["machines"] += (
                    self.ledger.machine(row, None)
                    if self.ledger
                    else case.costs.annual_factor * case.costs.valve
                )
                continue
            law = getattr(case.costs, row["type"])
            self.costs["machines"] += (
                self.ledger.machine(row, law)
                if self.ledger
                else check_price(checklist, case, f"the {row['type']} after {name}", row, law, "power")
            )
            if row["type"] == "compressor" and row["driver"] == "motor":
                self.costs["electricity"] += case.costs.electricity * row["power"]
            elif row["type"] == "compressor":
                turbine = self.machines[row["driver"]]
                checklist.require(turbine["type"] == "turbine", f"a {turbine['type']} drives nothing")
                checklist.equal(f"the power of the compander at {name}", row["power"], turbine["power"])
                drivers.append(row["driver"])
        checklist.require(len(drivers) == len(set(drivers)), "a turbine drives two compressors")
        least, most = {"off": (0, 0), "allowed": (0, None), "required": (1, None)}[case.settings.companders]
        checklist.within("the number of companders", len(drivers), least, most)
