"""The work and heat network's physics and cost again, from the case and the tables alone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.equipment_check import check_exchanger, check_price
from gdpnet.networks.work_heat.case import Stream, WorkHeatCase

Row = Mapping[str, Any]

_ITEMS = (
    "exchangers",
    "hot_utility",
    "cold_utility",
    "machines",
    "motors_and_generators",
    "electricity",
    "electricity_sold",
)


def check(case: WorkHeatCase, tables: Tables, checklist: Checklist) -> tuple[dict[str, float], float]:
    network = _Network(case, tables, checklist)
    network.check_routes()
    for block in tables["blocks"]:
        network.check_block(block)
    for row in tables["exchangers"]:
        network.check_exchanger(row)
    for row in tables["machines"]:
        network.check_machine(row)
    network.check_shafts()
    return network.costs, sum(network.costs.values())


class _Network:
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
        self.costs = dict.fromkeys(_ITEMS, 0.0)

    def curve(self, stream: str, pressure: float) -> tuple[list[float], list[float]]:
        """Enthalpies and temperatures at the corners of a heating curve, from far below to far above."""
        fluid = self.case.fluid_of(self.carriers[stream])

        def at(line: Any, temperature: float) -> float:
            a, b, c = self.case.coefficients(line)
            return a * temperature + b * pressure + c

        corners = [(fluid.liquid_enthalpy or fluid.vapour_enthalpy, -1e4)]
        if fluid.dew_point:
            corners += [
                (fluid.liquid_enthalpy, at(fluid.bubble_point, 0)),
                (fluid.vapour_enthalpy, at(fluid.dew_point, 0)),
            ]
        corners += [(fluid.vapour_enthalpy or fluid.liquid_enthalpy, 1e4)]
        return [at(line, t) for line, t in corners], [t for _, t in corners]

    def enthalpy(self, stream: str, temperature: float, pressure: float) -> float:
        enthalpies, temperatures = self.curve(stream, pressure)
        at_corner = temperature in temperatures  # a pure fluid given at its boiling point is liquid
        return (
            enthalpies[temperatures.index(temperature)]
            if at_corner
            else float(np.interp(temperature, temperatures, enthalpies))
        )

    def temperature(self, block: Row, enthalpy: float) -> float:
        return float(np.interp(enthalpy, *self.curve(block["stream"], block["pressure"])))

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
        for stream in case.streams:
            own = [block for block in self.blocks.values() if block["stream"] == stream.name]
            for port in ("feed", "product"):
                checklist.equal(
                    f"the {port} of {stream.name}",
                    sum(block[port] for block in own),
                    stream.flow,
                    stream.flow,
                )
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
        energy = sum(
            self.flows[p] * self.blocks[p[0]]["outlet_enthalpy"] + self.work.get(p, 0.0) for p in inlets
        )
        if isinstance(carrier, Stream):
            energy += block["feed"] * self.enthalpy(
                carrier.name, carrier.supply_temperature, carrier.supply_pressure
            )
            self._check_ports(block, carrier)
        else:
            checklist.require(
                not block["feed"] and not block["product"], f"{carrier.name} has a feed or a product"
            )
            checklist.within(f"the flow of {name}", flow, high=vars(carrier)["max_flow"])
        checklist.equal(f"the inlet enthalpy of {name}", block["inlet_enthalpy"], energy / flow, 100.0)
        gained, lost = (
            sum(r["duty"] for r in self.tables["exchangers"] if r[side] == name) for side in ("cold", "hot")
        )
        checklist.within(f"the lesser of the heat that {name} gains and loses", min(gained, lost), high=0.0)
        checklist.equal(
            f"the outlet enthalpy of {name}", block["outlet_enthalpy"], (energy + gained - lost) / flow, 100.0
        )
        for end in ("inlet", "outlet"):
            level = self.temperature(block, block[f"{end}_enthalpy"])
            checklist.equal(f"the {end} temperature of {name}", block[f"{end}_temperature"], level)
            checklist.within(f"the {end} temperature of {name}", level, *self.case.settings.temperature)

    def _check_ports(self, block: Row, stream: Stream) -> None:
        for port, pressure in (("feed", stream.supply_pressure), ("product", stream.final_pressure)):
            if block[port]:
                self.checklist.equal(
                    f"the pressure of the {port} in {block['name']}", block["pressure"], pressure, pressure
                )
        if block["product"] and stream.target_temperature:
            target = self.enthalpy(stream.name, stream.target_temperature, stream.final_pressure)
            self.checklist.equal(
                f"the enthalpy of the product of {block['name']}", block["outlet_enthalpy"], target, 100.0
            )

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
        closest = min(float(np.interp(share, *hot) - np.interp(share, *cold)) for share in hot[0] + cold[0])
        checklist.within(
            f"the approach inside {row['name']}", closest, case.settings.min_approach, scale=0.1 * hot[1][0]
        )
        self.costs["exchangers"] += check_price(
            checklist, case, row["name"], row, case.costs.exchanger, "area"
        )

    def _side(self, row: Row, side: str) -> tuple[tuple[list[float], list[float]], float]:
        """Shares of the duty from the cold end with their temperatures, and the film coefficient."""
        if utility := self.utilities.get(row[side]):
            served = self.carriers[self.blocks[row["cold" if side == "hot" else "hot"]]["stream"]]
            allowed = utility.type == side and getattr(served, "target_temperature", True)
            self.checklist.require(allowed, f"{utility.name} may not serve {served.name} in {row['name']}")
            self.costs[f"{side}_utility"] += utility.price * row["duty"]
            return ([0.0, 1.0], sorted(utility.temperatures)), utility.film_coefficient
        block = self.blocks[row[side]]
        low, high = sorted((block["inlet_enthalpy"], block["outlet_enthalpy"]))
        inner = [h for h in self.curve(block["stream"], block["pressure"])[0] if low < h < high]
        shares = [0.0, *((h - low) / (high - low) for h in inner), 1.0]
        return (shares, [self.temperature(block, h) for h in (low, *inner, high)]), self.carriers[
            block["stream"]
        ].film_coefficient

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
        fluid, k = case.fluid_of(self.carriers[origin["stream"]]), case.settings.heat_capacity_ratio
        ideal = (
            flow
            * 8.314462618
            / fluid.molar_mass
            * origin["outlet_temperature"]
            * k
            / (k - 1)
            * abs(ratio ** ((k - 1) / k) - 1)
        )
        power = {
            "compressor": ideal / case.settings.efficiency,
            "turbine": ideal * case.settings.efficiency,
            "valve": 0.0,
        }[kind]
        checklist.equal(f"the power of {name}", row["power"], power)
        if kind == "valve":
            self.costs["machines"] += case.costs.annual_factor * case.costs.valve
            return
        self.costs["machines"] += check_price(checklist, case, name, row, getattr(case.costs, kind), "power")
        entering = origin["outlet_enthalpy"]
        for block, level in ((origin, entering), (end, entering + self.work[row["from"], row["to"]] / flow)):
            corners = self.curve(block["stream"], block["pressure"])[0]
            dew = corners[-2] if fluid.vapour_enthalpy else math.inf
            checklist.within(f"to be vapour, the enthalpy in {name}", level, low=dew, scale=100.0)

    def check_shafts(self) -> None:
        case, checklist = self.case, self.checklist
        net: dict[int, float] = {}
        for row in (row for row in self.tables["machines"] if row["type"] != "valve"):
            checklist.within(f"the shaft of {row['name']}", row["shaft"], 1, case.settings.shafts)
            net[row["shaft"]] = net.get(row["shaft"], 0.0) + self.work[row["from"], row["to"]]
        checklist.require(
            sorted(net) == sorted(row["shaft"] for row in self.tables["shafts"]),
            "the shafts are not those in use",
        )
        for row in self.tables["shafts"]:
            sign, what = {"motor": 1, "generator": -1, "neither": 0}[row["drive"]], f"shaft {row['shaft']}"
            checklist.equal(
                f"the net work on {what}",
                net[row["shaft"]],
                sign * row["power"],
                max(map(abs, self.work.values())) + 1,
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
