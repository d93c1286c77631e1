"""A solved grid as tables. Idle blocks are left out of all but `boundaries`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, table
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.formulation.alternatives import (
    MACHINES,
    PASSAGES,
    between,
    has_port,
    mounted,
    standing,
)
from gdpnet.networks.work_heat.formulation.blocks import ENDS
from gdpnet.networks.work_heat.formulation.flowsheet import name_units
from gdpnet.networks.work_heat.real.review import review
from gdpnet.networks.work_heat.real.tables import SIDES, flowsheet_rows
from transforms.components import Block, Expression

Row = dict[str, Any]

_UNITS = {
    "kg/s": ("flow", "feed", "product"),
    "MPa": ("pressure", "inlet_pressure", "outlet_pressure"),
    "K": ("inlet_temperature", "middle_temperature", "outlet_temperature", "temperature", *SIDES),
    "kJ/kg": ("inlet_enthalpy", "middle_enthalpy", "outlet_enthalpy"),
    "kW": ("duty", "power"),
    "m²": ("area",),
}


def design(case: WorkHeatCase, model: Block) -> Design:
    layout = model.layout
    for shaft in model.shaft.values():  # solver noise on a side that is off would be priced as power
        for name, side in (("motor", shaft.bought), ("generator", shaft.sold)):
            if shaft.component(name) is None or not shaft.component(name).indicator_var.value:
                side.power.set_value(0.0)
    rows = structure(case, model)
    blocks, flows, machines, exchangers = (
        rows[name] for name in ("blocks", "flows", "machines", "exchangers")
    )
    name_units(exchangers, machines)
    units, pipes = flowsheet_rows(rows)
    tables = {
        "blocks": table(blocks, *blocks[0]),
        "boundaries": table(
            (_boundary(model, *pair) for pair in layout.grid.boundaries()),
            "first",
            "second",
            "type",
            "holds",
            "direction",
        ),
        "flows": table(flows, "from", "to", "route", "flow"),
        "exchangers": table(exchangers, "name", "unit", "hot", "cold", "duty", "area", *SIDES, "cost"),
        "machines": table(
            machines, "name", "type", "from", "to", *_UNITS["MPa"][1:], "power", "shaft", "cost"
        ).astype({"shaft": "Int64"}),
        "shafts": table(rows["shafts"], "shaft", "drive", "power", "cost"),
        "equipment": table(units, "name", "type"),
        "pipes": table(pipes, "from", "to", "stream", "flow", "temperature", "pressure", "power"),
    }
    columns = {column: unit for unit, columns in _UNITS.items() for column in columns}
    costs = {name: float(pyo.value(cost)) + 0.0 for name, cost in model.cost.items()}
    found = Design(tables, costs, columns | {"cost": case.objective_unit})
    review(case, found)
    return found


def structure(case: WorkHeatCase, model: Block) -> dict[str, list[Row]]:
    """The rows of the tables from which all others follow."""
    layout = model.layout
    blocks = [row for cell in layout.grid.blocks if (row := _block(model, cell))]
    flows, machines = [], []
    for a, b in (link for pair in layout.pairs for link in (pair, pair[::-1])):
        edge, way = between(model, a, b)
        if (unit := standing(edge)).kind in PASSAGES and unit.way == way:
            route = "direct" if layout.grid.graph.has_edge(a, b) else "jump"
            flows.append(
                {"from": str(a), "to": str(b), "route": route, "flow": float(pyo.value(edge.flow[way]))}
            )
            machines += _machine(model, a, b)
    exchangers = list(_exchangers(case, model))
    rows = {"blocks": blocks, "flows": flows, "machines": machines, "exchangers": exchangers}
    return rows | {"shafts": list(_shafts(model))}


def _chosen(terms: Any) -> Any:
    return next((term for term in terms if term.indicator_var.value), None)


def _block(model: Block, cell: Cell) -> Row | None:
    here = model.block[str(cell)]
    term = _chosen(here.fluid.holds.values())
    if term is None:
        return None
    name = term.index()
    row = {
        "name": str(cell),
        "row": cell.row,
        "column": cell.column,
        "stream": name,
        "flow": float(pyo.value(here.flow)),
    }
    row |= {
        port: float(here.component(port)[name].value)
        if name in here.feed and pyo.value(has_port(model, here, name, port)) > 0.5
        else 0.0
        for port in ("feed", "product")
    }
    row["pressure"] = float(pyo.value(here.pressure))
    for quantity in ("temperature", "enthalpy"):
        row |= {
            f"{end}_{quantity}": float(here.component(quantity)[end].value) for end in model.layout.states
        }
    if term.component("phase") is None:
        return row | {
            f"{end}_phase": "vapour" if model.layout.fluids[name].vapour else "liquid" for end in ENDS
        }
    return row | {
        f"{end}_phase": _chosen(term.phase[end].choice.disjuncts).local_name.replace("_", "-") for end in ENDS
    }


def _machine(model: Block, a: Cell, b: Cell) -> list[Row]:
    edge = between(model, a, b)[0]
    if (kind := standing(edge).kind) not in MACHINES:
        return []
    unit, shaft = edge.unit[kind], next((n for n in model.shaft if _chosen(mounted(edge, n))), None)
    row: Row = {"type": kind, "from": str(a), "to": str(b), "cost": float(unit.cost.value)}
    row |= {
        f"{end}_pressure": float(pyo.value(model.block[str(cell)].pressure))
        for end, cell in zip(ENDS, (a, b), strict=True)
    }
    if shaft is None and row["outlet_pressure"] > row["inlet_pressure"] * (1 - 1e-7) and not row["cost"]:
        return []  # an open valve that costs nothing
    return [
        row
        | {
            "power": 0.0 if shaft is None else float(unit.power.value),
            "shaft": shaft,
        }
    ]


def _exchangers(case: WorkHeatCase, model: Block) -> Iterator[Row]:
    ends = {utility.name: utility.temperatures for utility in case.utilities}

    def row(hot: str, cold: str, duty: Expression, surface: Block, part: slice) -> Row:
        sides = (
            ends.get(side) or [t.value for t in model.block[side].temperature.values()][part]
            for side in (hot, cold)
        )
        temperatures = dict(zip(SIDES, (float(t) for side in sides for t in side), strict=True))
        sizes = {"duty": pyo.value(duty), "area": surface.area.value, "cost": surface.cost.value}
        return {
            "hot": hot,
            "cold": cold,
            **temperatures,
            **{name: float(size) for name, size in sizes.items()},
        }

    for a, b in (link for pair in model.layout.heat_pairs for link in (pair, pair[::-1])):
        edge, way = between(model, a, b)
        if standing(edge)[:2] == ("exchanger", way):
            yield row(str(a), str(b), edge.duty, edge, slice(2))
    for name, block in model.block.items():
        term = _chosen(block.heat.utility.values())
        for utility in (u for u in case.utilities if term is not None and term.index() == u.name):
            hot, cold = (utility.name, name) if utility.type == "hot" else (name, utility.name)
            yield row(hot, cold, block.heat.duty[utility.name], block.heat, slice(-2, None)) | {
                "utility": utility.type
            }


def _shafts(model: Block) -> Iterator[Row]:
    for number, shaft in model.shaft.items():
        is_loaded = _chosen(term for edge in model.boundary.values() for term in mounted(edge, number))
        if is_loaded or not shaft.neither.indicator_var.value:  # a drive with nothing to turn is paid for
            sides = shaft.bought, shaft.sold
            sizes = {
                name: float(sum(side.component(name).value for side in sides)) for name in ("power", "cost")
            }
            yield {"shaft": number, "drive": _chosen(shaft.choice.disjuncts).local_name, **sizes}


def _boundary(model: Block, a: Cell, b: Cell) -> Row:
    kind, way, *_ = standing(between(model, a, b)[0])
    name = (
        "unrestricted"
        if kind == "pipe"
        else "semi-restricted"
        if kind in MACHINES
        else "completely restricted"
    )
    return {
        "first": str(a),
        "second": str(b),
        "type": name,
        "holds": None if kind == "pipe" else kind,
        "direction": way,
    }
