"""Between the kernel's units and the tables of a design."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from gdpnet.networks.common.design import Design, Rows
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.formulation.places import COLUMNS
from gdpnet.networks.heat_network.formulation.tables import ENDS, assemble
from gdpnet.networks.heat_network.free.kernel.network import ALONG, BRANCH, SERIES, UNIT
from gdpnet.networks.heat_network.free.plant import KINDS, Leg, Site

_SIDES = ("hot", "cold")


def design(site: Site, legs: Sequence[Leg], units: np.ndarray, staged: Design | None = None) -> Design:
    """The machines are those of `staged`."""
    real = np.flatnonzero(units["node"].max(axis=1) < len(site.legs)).tolist()
    order = sorted(real, key=lambda i: (site.kind(*units["node"][i]), *units["node"][i], units["rank"][i, 0]))
    costs = (staged.costs if staged else {}) | dict.fromkeys(
        ("exchangers", "hot_utility", "cold_utility"), 0.0
    )
    rows, counts, passed = {}, Counter[str](), defaultdict[str, float](float)
    for i in order:
        unit, kind = units[i], KINDS[site.kind(*units["node"][i])]
        hot, cold = (site.legs[node] for node in unit["node"])
        duty, prices = float(unit["duty"]), site.plant.nodes["price"][unit["node"]].tolist()
        counts[kind] += 1
        ends = [
            leg.temperature(unit[key][side])
            for side, leg in enumerate((hot, cold))
            for key in ("start", "end")
        ]
        cost = float(unit["cost"]) - duty * sum(prices)
        rows[i] = {"name": f"{kind} {counts[kind]}", "type": kind, "hot": hot.name, "cold": cold.name}
        rows[i] |= {"stage": None, "duty": duty, "area": site.bought(unit), "cost": cost}
        rows[i] |= zip(ENDS, ends, strict=True)
        costs["exchangers"] += cost
        for name, leg, price in zip(_SIDES, (hot, cold), prices, strict=True):
            costs[f"{name}_utility"] += price * duty
            passed[leg.name] += duty
    places = []
    for node, route in sorted(site.routes(units).items()):
        side = int(not site.legs[node].hot)
        for position, branches in enumerate(route, 1):
            shares = [
                units["duty"][b[0]] / (units["end"][b[0], side] - units["start"][b[0], side])
                for b in branches
            ]
            for number, branch in enumerate(branches, 1):
                for along, i in enumerate(branch, 1):
                    cells = rows[i]["name"], _SIDES[side], site.legs[node].name, position, number, along
                    places.append(
                        dict(zip(COLUMNS, (*cells, float(shares[number - 1] / sum(shares))), strict=True))
                    )
    before = staged.rows() if staged else {"legs": [_row(leg) for leg in legs], "machines": []}
    for row, leg in zip(before["legs"], legs, strict=True):
        if leg.open and leg.duty > 0:
            row["outlet_temperature"] = leg.temperature(passed[leg.name])
    return assemble(site.case, [*rows.values()], places, before["legs"], before["machines"], costs)


def _row(leg: Leg) -> dict[str, object]:
    stream = vars(leg.owner)
    return {
        "name": leg.name,
        "stream": leg.name,
        "type": _SIDES[not leg.hot],
        "heat_capacity_flow": stream["heat_capacity_flow"] if not stream["segments"] else None,
        "pressure": stream["supply_pressure"],
        "inlet_temperature": leg.pieces[0].inlet,
        "outlet_temperature": leg.pieces[-1].outlet,
    }


def legs_between_machines(case: HeatNetworkCase, staged: Design) -> list[Leg]:
    """A leg that enters a machine keeps the outlet that it has in the stage-wise design."""
    streams, rows, legs = {stream.name: stream for stream in case.streams}, staged.rows(), []
    last = {row["stream"]: row["name"] for row in rows["legs"]}
    for row in rows["legs"]:
        stream, hot, name = streams[row["stream"]], row["type"] == "hot", row["name"]
        inlet, flow = row["inlet_temperature"], row["heat_capacity_flow"]
        duty = sum(unit["duty"] for unit in rows["exchangers"] if unit[row["type"]] == name)
        is_last = last[stream.name] == name
        is_open = is_last and not stream.target_temperature
        if is_open:
            duty = max(duty, flow * abs(case.temperature_range(stream)[not hot] - inlet))
        piece = stream.pieces(case.settings.min_approach / 2)[0]
        piece = piece._replace(inlet=inlet, outlet=inlet + duty / flow * (-1 if hot else 1), duty=duty)
        served = not is_open if is_last else case.settings.intermediate_utilities
        legs.append(Leg(name, stream, hot, [piece], is_open, served))
    return legs


def units_of(site: Site, tables: dict[str, Rows]) -> np.ndarray:
    """Of a design of the same legs."""
    nodes = {leg.name: node for node, leg in enumerate(site.legs)}
    rows = [row for row in tables["exchangers"] if row["duty"] > 0]
    numbers = {row["name"]: i for i, row in enumerate(rows)}
    units = np.zeros(len(rows), UNIT)
    units["duty"] = [row["duty"] for row in rows]
    units["node"] = np.reshape([(nodes[row["hot"]], nodes[row["cold"]]) for row in rows], (-1, 2))
    heat: Counter[tuple[object, ...]] = Counter()
    branches = [(place["stream"], place["position"], place["branch"]) for place in tables["places"]]
    for branch, place in zip(branches, tables["places"], strict=True):
        for whole in (branch, branch[:2]) if place["exchanger"] in numbers else ():
            heat[whole] += rows[numbers[place["exchanger"]]]["duty"]
    for rank, place in enumerate(tables["places"]):
        if place["exchanger"] in numbers:
            at = numbers[place["exchanger"]], _SIDES.index(place["side"])
            units["rank"][at] = rank
            units["weight"][at] = place["share"] * heat[branches[rank][:2]] / heat[branches[rank]]
            units["link"][at] = ALONG if place["order"] > 1 else BRANCH if place["branch"] > 1 else SERIES
    rest = site.utilities_alone()
    rest["rank"] = len(tables["places"])
    rest["duty"] -= np.bincount(units["node"].ravel(), units["duty"].repeat(2), len(site.legs))[
        : site.streams
    ]
    return np.concatenate([units, rest[(site.plant.nodes["open"][: site.streams] > 0) & (rest["duty"] > 0)]])
