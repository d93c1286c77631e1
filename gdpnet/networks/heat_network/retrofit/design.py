"""A solved retrofit as tables: the plant as it will be, the changes, and the payback."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, Rows
from gdpnet.networks.common.retrofit import Change, add_retrofit
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.existing.plant import SIDES, Plant
from gdpnet.networks.heat_network.formulation.layout import Leg
from gdpnet.networks.heat_network.formulation.places import COLUMNS
from gdpnet.networks.heat_network.formulation.tables import assemble
from gdpnet.networks.heat_network.retrofit.model import slots
from transforms.components import Block

_RUNNING = ("hot_utility", "cold_utility", "electricity")


def design(
    case: HeatNetworkCase, model: Block, legs: Rows, machines: Rows, costs: dict[str, float]
) -> Design:
    rows = dict(_units(model))
    places = [place for leg in model.layout.legs for place in _follow(model, leg, rows)]
    added = {
        f"{stream}/{number}": step.purchase.added.value
        for (stream, number), step in model.step.items()
        if hasattr(step, "purchase") and _is(step.purchase, "enlarged")
    }
    machines = [row | {"added": added.get(row["name"])} for row in machines]
    found = tabulate(case, [*rows.values()], places, legs, machines, costs)
    if case.asks_for_free:
        found.notes.append(
            f"a retrofit keeps today's structure and puts new units on {case.stage_count} stages within it, "
            "so the status and bound are not those of the free structure"
        )
    return found


def tabulate(
    case: HeatNetworkCase, exchangers: Rows, places: Rows, legs: Rows, machines: Rows, costs: dict[str, float]
) -> Design:
    """Each exchanger has its `change`, and each machine the power that is `added`, or None."""
    plant = case.today
    changes = [*_unit_changes(case, plant, exchangers, places), *machine_changes(case, plant, machines)]
    found = assemble(case, exchangers, places, legs, machines, costs)
    found.tables["savings"] = found.savings.drop(columns=["utilities_alone", "saving"], errors="ignore")
    add_retrofit(found, case, changes, plant.running_cost, sum(costs.get(item, 0.0) for item in _RUNNING))
    if plant.running_cost is None:
        found.notes.append("today's running cost is not known, since the existing table lacks duties")
    return found


def _is(block: Block, alternative: str) -> bool:
    term = block.component(alternative)
    return term is not None and bool(term.indicator_var.value)


def _units(model: Block) -> Iterator[tuple[Block, dict[str, Any]]]:
    """Each unit in use, with its row. The area is all that it has, which may be more than it needs."""
    plant: Plant = model.layout.plant
    standing = [(name, model.existing[name], u.kind, u.hot, u.cold) for name, u in plant.units.items()]
    arrived = {
        label: name
        for name, place in model.place.items()
        for label, term in place.moved.items()
        if term.indicator_var.value
    }
    standing += [(arrived.get(label, ""), *slot) for label, slot in slots(model).items()]
    taken = set(plant.rows)
    for name, block, kind, hot, cold in standing:
        if not _is(block, "present"):
            continue
        old = plant.units.get(name)
        added = block.purchase.added.value if _is(block.purchase, "enlarged") else 0.0
        row = {"type": kind, "hot": hot, "cold": cold, "stage": None, "duty": block.duty.value}
        row |= {"area": old.area + added if old else block.area.value, "cost": block.cost.value}
        if old:
            row["cost"] += model.place[name].cost.value
            made = {"moved": not _is(model.place[name], "stays"), "enlarged": _is(block.purchase, "enlarged")}
            row |= {"name": name, "change": " and ".join(word for word, holds in made.items() if holds)}
        else:
            first = 1 + sum(unit.kind == kind for unit in plant.units.values())
            row |= {
                "name": next(n for i in count(first) if (n := f"{kind} {i}") not in taken),
                "change": "new",
            }
            taken.add(row["name"])
        if utility := plant.utilities.get(hot) or plant.utilities.get(cold):
            row |= zip((f"{utility.type}_in", f"{utility.type}_out"), utility.temperatures, strict=True)
        yield block, row


def _follow(model: Block, leg: Leg, rows: dict[Block, dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """The places along a leg. Each row gets its temperatures on this side.

    The flow of a branch with no unit in use goes to the others, which only widens their approaches.
    """
    side, flow, number = SIDES[not leg.hot], leg.heat_capacity_flow * (-1 if leg.hot else 1), 0
    for station, index in model.layout.stations[leg].items():
        branches = [
            (max(weight, 1e-9), own)
            for weight, units in _branches(model, leg, *station)
            if (own := [rows[unit] for unit in units if unit in rows])
        ]
        number += bool(branches)
        for branch, (weight, own) in enumerate(branches, 1):
            share = weight / sum(weight for weight, _ in branches)
            level = float(pyo.value(model.leg[leg.name].temperature[index]))
            for order, row in enumerate(own, 1):
                row[f"{side}_in"] = level
                row[f"{side}_out"] = level = level + row["duty"] / (share * flow)
                yield dict(
                    zip(COLUMNS, (row["name"], side, leg.name, number, branch, order, share), strict=True)
                )


def _branches(model: Block, leg: Leg, what: str, number: int) -> list[tuple[float, list[Block]]]:
    """At one station: a weight for the flow of each branch, and the units that it may have."""
    if what == "utility":
        return [(1.0, [model.service[leg.name, leg.utilities[number].name]])]
    if what == "stage":
        units = (model.match[hot.name, cold.name, number] for hot, cold in model.layout.pairs_of[leg])
        return [(unit.duty.value or 0.0, [unit]) for unit in units]
    shares = model.leg[leg.name].today[number].component("share")
    return [
        (1.0 if shares is None else shares[branch].value, [model.existing[name] for name in names])
        for branch, names in enumerate(model.layout.plant.courses[leg.name][number])
    ]


def _unit_changes(case: HeatNetworkCase, plant: Plant, rows: Rows, places: Rows) -> Iterator[Change]:
    for row in (row for row in rows if row["change"]):
        installed = plant.units[row["name"]].area if row["name"] in plant.units else 0.0
        own = [place for place in places if place["exchanger"] == row["name"]]
        where = f"{row['hot']} to {row['cold']}"
        if row["change"] != "enlarged":
            where += ", " + " and ".join(_beside(place, places) for place in own)
        paid = row["cost"] / case.costs.annual_factor
        yield Change(row["name"], row["change"], where, installed, row["area"] - installed, "m²", paid)
    for name, unit in plant.units.items():
        if all(row["name"] != name for row in rows):
            yield Change(name, "unused", f"{unit.hot} to {unit.cold}", unit.area, 0.0, "m²", 0.0)


def _beside(place: dict[str, Any], places: Rows) -> str:
    leg, number = place["stream"], place["position"]
    before = [p["exchanger"] for p in places if (p["stream"], p["position"]) == (leg, number - 1)]
    others = [p for p in places if (p["stream"], p["position"]) == (leg, number) and p is not place]
    where = f"after {before[-1]} on {leg}" if before else f"first on {leg}"
    return where + (f" beside {others[0]['exchanger']}" if others else "")


def machine_changes(case: HeatNetworkCase, plant: Plant, machines: Rows) -> Iterator[Change]:
    for row in machines:
        leg, old = row["name"], plant.machines.get(row["name"])
        name, paid = f"{row['type']} after {leg}", row["cost"] / case.costs.annual_factor
        if old is None or old.type != row["type"]:
            yield Change(name, "new", leg, 0.0, row["power"], "kW", paid)
        elif row["added"] is not None:
            yield Change(name, "enlarged", leg, old.power or 0.0, row["added"], "kW", paid)
    for leg, machine in plant.machines.items():
        if all((row["name"], row["type"]) != (leg, machine.type) for row in machines):
            yield Change(f"{machine.type} after {leg}", "unused", leg, machine.power or 0.0, 0.0, "kW", 0.0)
