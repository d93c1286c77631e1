"""The work and heat network's physics and cost again, from the case and the tables alone."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import networkx as nx

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.common.equipment_check import check_exchanger, check_price, log_mean
from gdpnet.networks.work_heat.case import Stream, WorkHeatCase
from gdpnet.networks.work_heat.fluids import coolprop
from gdpnet.networks.work_heat.fluids.properties import Isobar, closest

Row = Mapping[str, Any]

ITEMS = (
    "exchangers",
    "hot_utility",
    "cold_utility",
    "machines",
    "motors_and_generators",
    "electricity",
    "electricity_sold",
)
_PORTS = ("product", "feed")


def check(case: WorkHeatCase, tables: Tables, checklist: Checklist) -> tuple[dict[str, float], float]:
    network = Network(case, tables, checklist)
    network.check_units()
    network.close_entropy_balance()
    return network.costs, sum(network.costs.values())


class Network:
    def __init__(self, case: WorkHeatCase, tables: Tables, checklist: Checklist) -> None:
        self.case, self.tables, self.checklist = case, tables, checklist
        self.blocks = {row["name"]: row for row in tables["blocks"]}
        self.carriers = {carrier.name: carrier for carrier in case.carriers}
        self.utilities = {utility.name: utility for utility in case.utilities}
        self.flows = {(row["from"], row["to"]): row["flow"] for row in tables["flows"]}
        self.work = {
            (r["from"], r["to"]): r["power"] * (-1 if r["type"] == "turbine" else 1)
            for r in tables["machines"]
        }
        self.costs = dict.fromkeys(ITEMS, 0.0)
        self.misfits = dict.fromkeys(self.carriers, 0.0)
        """The entropy that valves make on real fluids, beyond what their fits say."""
        self.turn = "middle" if case.settings.gain_and_lose else "outlet"

    def isobar(self, stream: str, pressure: float) -> Isobar:
        return self.case.properties(self.carriers[stream]).isobar(pressure)

    def states(self, block: Row) -> Isobar:
        return self.isobar(block["stream"], block["pressure"])

    def check_units(self) -> None:
        self.check_routes()
        for block in self.tables["blocks"]:
            self.check_block(block)
        for row in self.tables["exchangers"]:
            self.check_exchanger(row)
        for row in self.tables["machines"]:
            self.check_machine(row)
        self.check_shafts()

    def check_routes(self) -> None:
        case, checklist = self.case, self.checklist
        places = {(block["row"], block["column"]) for block in self.blocks.values()}
        inside = all(
            1 <= row <= case.grid.rows and 1 <= column <= case.grid.columns for row, column in places
        )
        checklist.require(
            inside and len(places) == len(self.tables["blocks"]), "each block needs its own place on the grid"
        )
        checklist.require(self.work.keys() <= self.flows.keys(), "a machine stands on no pipe")
        for (origin, end), flow in self.flows.items():
            a, b = self.blocks[origin], self.blocks[end]
            checklist.require(a["stream"] == b["stream"], f"the streams of {origin} and {end} mix")
            checklist.require(
                case.grid.jump_flows or _step(a, b) in ((0, 1), (1, 0)),
                f"{origin} and {end} are no neighbours",
            )
            checklist.within(f"the flow from {origin} to {end}", flow, low=case.least_flow)
            if (origin, end) not in self.work:
                checklist.equal(
                    f"with no machine from {origin} to {end}, the pressure ratio",
                    b["pressure"] / a["pressure"],
                    1.0,
                )
        for name, block in () if case.settings.splits else self.blocks.items():
            ways = (
                bool(block[port]) + sum(p[i] == name for p in self.flows) for i, port in enumerate(_PORTS)
            )
            checklist.require(max(ways) <= 1, f"{block['stream']} splits or mixes in {name}")
        for stream in case.streams:
            own = [block for block in self.blocks.values() if block["stream"] == stream.name]
            fed, delivered = (sum(block[port] for block in own) for port in ("feed", "product"))
            checklist.within(f"the feed of {stream.name}", fed, *stream.flows, scale=stream.flow)
            checklist.equal(f"the product of {stream.name}", delivered, fed, stream.flow)
            paths = sum(bool(block["feed"]) for block in own)
            checklist.require(case.settings.splits or paths == 1, f"{stream.name} has {paths} feeds")
            pipes = nx.DiGraph([pipe for pipe in self.flows if self.blocks[pipe[0]]["stream"] == stream.name])
            checklist.require(nx.is_directed_acyclic_graph(pipes), f"{stream.name} runs in a loop")

    def check_block(self, block: Row) -> None:
        checklist, name, flow, carrier = (
            self.checklist,
            block["name"],
            block["flow"],
            self.carriers[block["stream"]],
        )
        inlets = [pipe for pipe in self.flows if pipe[1] == name]
        checklist.equal(
            f"the flow into {name}", block["feed"] + sum(self.flows[pipe] for pipe in inlets), flow, flow
        )
        checklist.equal(
            f"the flow out of {name}",
            block["product"] + sum(f for p, f in self.flows.items() if p[0] == name),
            flow,
            flow,
        )
        checklist.within(f"the pressure of {name}", block["pressure"], *self.case.settings.pressure)
        arriving = [
            (self.flows[p], self.blocks[p[0]]["outlet_enthalpy"] + self.work.get(p, 0.0) / self.flows[p])
            for p in inlets
        ]
        if isinstance(carrier, Stream):
            supply = self.isobar(carrier.name, carrier.supply_pressure).enthalpy(carrier.supply_temperature)
            arriving += [(block["feed"], supply)] if block["feed"] else []
            self._check_ports(block, carrier)
        else:
            checklist.require(
                not block["feed"] and not block["product"], f"{carrier.name} has a feed or a product"
            )
            checklist.within(f"the flow of {name}", flow, high=vars(carrier)["max_flow"])
        isobar, level = self.states(block), sum(f * h for f, h in arriving) / flow
        checklist.equal(f"the inlet enthalpy of {name}", block["inlet_enthalpy"], level, 100.0)
        if len(arriving) > 1:
            made = sum(f * (isobar.entropy(level) - isobar.entropy(h)) for f, h in arriving)
            checklist.second_law(f"mixer {name}", made, 10 * flow)
        for end in dict.fromkeys((self.turn, "outlet")):
            own = [row for row in self.tables["exchangers"] if self._ends(row)[1] == end]
            gained, lost = (sum(row["duty"] for row in own if row[side] == name) for side in ("cold", "hot"))
            checklist.within(
                f"the lesser of the heat that {name} gains and loses", min(gained, lost), high=0.0
            )
            level += (gained - lost) / flow
            checklist.equal(f"the {end} enthalpy of {name}", block[f"{end}_enthalpy"], level, 100.0)
        for end in dict.fromkeys(("inlet", self.turn, "outlet")):
            level = isobar.temperature(block[f"{end}_enthalpy"])
            checklist.equal(f"the {end} temperature of {name}", block[f"{end}_temperature"], level)
            checklist.within(f"the {end} temperature of {name}", level, *self.case.settings.temperature)
            self._check_unfrozen(f"the {end} temperature of {name}", block, level)

    def _check_unfrozen(self, what: str, block: Row, temperature: float) -> None:
        if limit := self.case.properties(self.carriers[block["stream"]]).coldest(block["pressure"]):
            self.checklist.within(f"to stay above the triple or melting point, {what}", temperature, limit)

    def _ends(self, row: Row) -> tuple[str, str]:
        """The states of a block between which it passes an exchanger."""
        is_served = self.turn == "middle" and {row["hot"], row["cold"]} & self.utilities.keys()
        return ("middle", "outlet") if is_served else ("inlet", self.turn)

    def _check_ports(self, block: Row, stream: Stream) -> None:
        checklist, name = self.checklist, block["name"]
        for port, (low, high) in (
            ("feed", (stream.supply_pressure,) * 2),
            ("product", stream.final_pressures),
        ):
            if block[port]:
                checklist.within(f"the pressure of the {port} in {name}", block["pressure"], low, high, low)
        if block["product"] and stream.target_temperature and len(set(stream.final_pressures)) == 1:
            target = self.isobar(stream.name, stream.final_pressure).enthalpy(stream.target_temperature)
            checklist.equal(f"the enthalpy of the product of {name}", block["outlet_enthalpy"], target, 100.0)
        elif block["product"] and (ends := stream.final_temperatures):
            checklist.within(f"the temperature of the product of {name}", block["outlet_temperature"], *ends)

    def check_exchanger(self, row: Row) -> None:
        """Walk both curves from the cold end, and test the approach at every corner of either."""
        case, checklist = self.case, self.checklist
        (hot, hot_film), (cold, cold_film) = (self._side(row, side) for side in ("hot", "cold"))
        if row["hot"] in self.blocks and row["cold"] in self.blocks:
            ways = {"horizontal": [(0, 1)], "vertical": [(1, 0)], "both": [(0, 1), (1, 0)]}[
                case.grid.heat_boundaries
            ]
            open_to_flow = {(row["hot"], row["cold"]), (row["cold"], row["hot"])} & self.flows.keys()
            walled = _step(self.blocks[row["hot"]], self.blocks[row["cold"]]) in ways and not open_to_flow
            checklist.require(walled, f"{row['name']} stands on no boundary that may pass heat")
        temperatures = hot[1][-1], hot[1][0], cold[1][0], cold[1][-1]
        check_exchanger(checklist, row, temperatures, (hot_film, cold_film), case.settings.min_approach)
        approach, scale = case.settings.min_approach, 0.1 * hot[1][0]
        checklist.within(f"the approach inside {row['name']}", closest(hot, cold), approach, scale=scale)
        giving, taking = (
            row["duty"]
            * sum((b - a) / log_mean(s, t) for (a, s), (b, t) in pairwise(zip(*side, strict=True)))
            for side in (hot, cold)
        )
        checklist.second_law(row["name"], taking - giving, abs(giving))
        kind = (
            "heater"
            if row["hot"] in self.utilities
            else "cooler"
            if row["cold"] in self.utilities
            else "exchanger"
        )
        self.costs["exchangers"] += check_price(
            checklist, case, row["name"], row, law_of(case.costs, kind), "area"
        )

    def _side(self, row: Row, side: str) -> tuple[tuple[list[float], list[float]], float]:
        """Shares of the duty from the cold end with their temperatures, and the film coefficient."""
        if utility := self.utilities.get(row[side]):
            served = self.carriers[self.blocks[row["cold" if side == "hot" else "hot"]]["stream"]]
            allowed = utility.type == side and getattr(served, "final_temperatures", True)
            self.checklist.require(allowed, f"{utility.name} may not serve {served.name} in {row['name']}")
            self.costs[f"{side}_utility"] += utility.price * row["duty"]
            return ([0.0, 1.0], sorted(utility.temperatures)), utility.film_coefficient
        block = self.blocks[row[side]]
        path = self.states(block).path(*(block[f"{end}_enthalpy"] for end in self._ends(row)))
        return path, self.carriers[block["stream"]].film_coefficient

    def check_machine(self, row: Row) -> None:
        case, checklist, name, kind = self.case, self.checklist, row["name"], row["type"]
        origin, end, flow = (
            self.blocks[row["from"]],
            self.blocks[row["to"]],
            self.flows[row["from"], row["to"]],
        )
        if not checklist.require(kind in case.machine_kinds, f"the case allows no {kind}"):
            return
        ratio = end["pressure"] / origin["pressure"]
        checklist.within(
            f"the pressure ratio of {name}", ratio, *((1.0, None) if kind == "compressor" else (None, 1.0))
        )
        for column, block in (("inlet_pressure", origin), ("outlet_pressure", end)):
            checklist.equal(f"the {column} of {name}", row[column], block["pressure"], block["pressure"])
        entering, isobars = origin["outlet_enthalpy"], (self.states(origin), self.states(end))
        leaving = entering + self.work[row["from"], row["to"]] / flow
        made = flow * (isobars[1].entropy(leaving) - isobars[0].entropy(entering))
        self._check_unfrozen(f"the outlet temperature of {name}", end, isobars[1].temperature(leaving))
        if kind == "valve":
            checklist.equal(f"the power of {name}", row["power"], 0.0)
            if made < 0 and (given := case.fluid_of(self.carriers[origin["stream"]])).is_fitted:
                # A fit's error can exceed the little that a liquid gains, so the real fluid decides.
                before, after = (
                    coolprop.isobar(given.mixture, block["pressure"], case.settings.temperature)
                    for block in (origin, end)
                )
                heat = max(entering, before.enthalpies[0], after.enthalpies[0])
                real = flow * (after.entropy(heat) - before.entropy(heat))
                self.misfits[origin["stream"]] += real - made
                made = real
            checklist.second_law(name, made, 10 * flow)
            self.costs["machines"] += case.costs.annual_factor * case.costs.valve
            return
        checklist.second_law(name, made, 10 * flow)
        checklist.within(f"the ratio of {name}", max(ratio, 1 / ratio), high=case.settings.max_pressure_ratio)
        carrier, share = (
            self.carriers[origin["stream"]],
            case.settings.efficiency ** (1 if kind == "turbine" else -1),
        )
        fluid = case.properties(carrier)
        rate = fluid.gas_constant * origin["outlet_temperature"]
        departure = fluid.departure(end["pressure"]) - fluid.departure(origin["pressure"])
        # A file saved by an earlier release has the exponent of the settings, which the second law may allow.
        exponents = case.exponent(carrier), 1 - 1 / case.settings.heat_capacity_ratio
        power = min(
            (share * flow * abs(rate * (ratio**n - 1) / n + departure) for n in exponents),
            key=lambda x: abs(x - row["power"]),
        )
        checklist.equal(f"the power of {name}", row["power"], power)
        self.costs["machines"] += check_price(checklist, case, name, row, getattr(case.costs, kind), "power")
        for isobar, level in zip(isobars, (entering, leaving), strict=True):
            checklist.within(
                f"to be vapour, the enthalpy in {name}", level, low=max(isobar.wet[1], -1e99), scale=100.0
            )

    def close_entropy_balance(self) -> None:
        """What the products and utilities carry off, less what came in, is what the units made."""
        made, through = sum(self.misfits[stream.name] for stream in self.case.streams), 0.0
        for block in self.blocks.values():
            carrier, through = self.carriers[block["stream"]], through + 10 * block["flow"]
            if isinstance(carrier, Stream):
                feed = self.isobar(carrier.name, carrier.supply_pressure)
                made += block["product"] * self.states(block).entropy(block["outlet_enthalpy"])
                made -= block["feed"] * feed.entropy(feed.enthalpy(carrier.supply_temperature))
        for row in self.tables["exchangers"]:
            for side, sign in (("hot", -1), ("cold", 1)):
                if utility := self.utilities.get(row[side]):
                    made += sign * row["duty"] / log_mean(*utility.temperatures)
        self.checklist.within("the entropy made by the whole network", made, low=0.0, scale=through)
        made += sum(self.misfits[fluid.name] for fluid in self.case.working_fluids)
        self.checklist.equal(
            "the entropy made by all units", sum(self.checklist.entropy.values()), made, 10 * through
        )

    def check_shafts(self) -> None:
        case, checklist = self.case, self.checklist
        net = {row["shaft"]: 0.0 for row in self.tables["shafts"] if row["drive"] != "neither"}
        for row in (row for row in self.tables["machines"] if row["type"] != "valve"):
            checklist.within(f"the shaft of {row['name']}", row["shaft"], 1, case.settings.shafts)
            net[row["shaft"]] = net.get(row["shaft"], 0.0) + self.work[row["from"], row["to"]]
        checklist.require(
            sorted(net) == sorted(row["shaft"] for row in self.tables["shafts"]),
            "the shafts are not those in use",
        )
        for row in self.tables["shafts"]:
            count = sum(machine["shaft"] == row["shaft"] for machine in self.tables["machines"])
            checklist.within(
                f"the machines on shaft {row['shaft']}", count, high=case.settings.max_machines_per_shaft
            )
            sign, what = {"motor": 1, "generator": -1, "neither": 0}[row["drive"]], f"shaft {row['shaft']}"
            checklist.equal(
                f"the net work on {what}",
                net[row["shaft"]],
                sign * row["power"],
                max(map(abs, self.work.values()), default=0.0) + 1,
            )
            if sign:
                law = getattr(case.costs, row["drive"])
                self.costs["motors_and_generators"] += check_price(checklist, case, what, row, law, "power")
                item, price = (
                    ("electricity", case.costs.electricity)
                    if sign > 0
                    else ("electricity_sold", -case.costs.electricity_revenue)
                )
                self.costs[item] += price * row["power"]


def _step(a: Row, b: Row) -> tuple[int, int]:
    return abs(a["row"] - b["row"]), abs(a["column"] - b["column"])
