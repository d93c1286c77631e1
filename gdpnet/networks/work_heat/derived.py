"""The tables that follow from a work and heat network's blocks, flows, machines, exchangers and shafts."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from gdpnet.networks.common.checklist import Checklist, TableRow, Tables
from gdpnet.networks.common.design import Design, Rows, restored, table
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.common.equipment_check import check_price
from gdpnet.networks.common.grid import Cell, Grid
from gdpnet.networks.common.real import PREFIX, real_tables
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.formulation.flowsheet import name_units
from gdpnet.networks.work_heat.real.review import review
from gdpnet.networks.work_heat.real.tables import flowsheet_rows

_STRUCTURE = ("blocks", "flows", "machines", "exchangers", "shafts")
_SIZES = ("duty", "area", "power", "flow", "inlet_pressure", "outlet_pressure", "cost")


def derive(
    case: WorkHeatCase, tables: Tables, costs: Mapping[str, float], checklist: Checklist
) -> dict[str, Rows]:
    derived = _flowsheet(case, tables)
    derived["boundaries"] = _boundaries(case, tables)
    if "fits" in tables or "real_fluids" in tables or any("area_by_zones" in r for r in tables["exchangers"]):
        derived |= _reviewed(case, tables, derived["exchangers"])
    if real := real_tables(tables):
        own = _flowsheet(case, real)
        for row, saved in zip(own["pipes"], real["pipes"], strict=False):
            if row["temperature"] is None:  # after a machine or a feed, which the check has tested
                row["temperature"] = saved["temperature"]
        derived |= {PREFIX + name: rows for name, rows in own.items()}
    if "total_costs" in tables:
        derived |= _totals(case, tables, costs, checklist)
    return derived


def _flowsheet(case: WorkHeatCase, tables: Tables) -> dict[str, Rows]:
    rows = {name: [dict(row) for row in tables[name]] for name in _STRUCTURE}
    utilities = {utility.name for utility in case.utilities}
    for row in rows["exchangers"]:
        row["utility"] = next((side for side in ("hot", "cold") if row[side] in utilities), None)
    name_units(rows["exchangers"], rows["machines"])
    units, pipes = flowsheet_rows(rows)
    if not any("power" in row for row in tables.get("pipes", ())):  # as written before shafts were drawn
        pipes = [row for row in pipes if "flow" in row]
        units = [row for row in units if any(row["name"] in (pipe["from"], pipe["to"]) for pipe in pipes)]
    columns = ("from", "to", "stream", "flow", "temperature", "pressure", "power")
    places = {row["name"]: (row["row"], row["column"]) for row in rows["blocks"]}
    steps = [
        sum(abs(a - b) for a, b in zip(places[r["from"]], places[r["to"]], strict=True))
        for r in rows["flows"]
    ]
    return Design({"equipment": table(units, "name", "type"), "pipes": table(pipes, *columns)}).rows() | {
        "exchangers": [{"name": row["name"], "unit": row["unit"]} for row in rows["exchangers"]],
        "machines": [{"name": row["name"]} for row in rows["machines"]],
        "blocks": [{"name": str(Cell(*place))} for place in places.values()],
        "flows": [{"route": "direct" if step == 1 else "jump"} for step in steps],
    }


def _boundaries(case: WorkHeatCase, tables: Tables) -> Rows:
    held: dict[tuple[str, str], str | None] = {(row["from"], row["to"]): None for row in tables["flows"]}
    held |= {(row["from"], row["to"]): row["type"] for row in tables["machines"]}
    held |= {(row["hot"], row["cold"]): "exchanger" for row in tables["exchangers"]}
    stated = {(row["first"], row["second"]): row["holds"] for row in tables.get("boundaries", ())}
    # A flowsheet is laid on a grid of its own size, which may be a corner of the case's.
    named = {name for pair in stated for name in pair} | {row["name"] for row in tables["blocks"]}
    cells = [cell for cell in Grid(case.grid.rows, case.grid.columns).blocks if str(cell) in named]
    grid, rows = Grid(max(cell.row for cell in cells), max(cell.column for cell in cells)), []
    for first, second in (map(str, pair) for pair in grid.boundaries()):
        way = "forward" if (first, second) in held else "backward" if (second, first) in held else None
        holds = held.get((first, second), held.get((second, first), "wall"))
        if holds is None and stated.get((first, second)) == "valve":  # an open one is not among the machines
            holds = "valve"
        kind = "completely restricted" if holds in ("wall", "exchanger") else "semi-restricted"
        kind = kind if holds else "unrestricted"
        rows.append({"first": first, "second": second, "type": kind, "holds": holds, "direction": way})
    return rows


def _reviewed(case: WorkHeatCase, tables: Tables, names: Rows) -> dict[str, Rows]:
    design = Design({name: restored([*map(dict, tables[name])], None) for name in _STRUCTURE})
    review(case, design, sizes=False)
    rows = design.rows()
    found = {name: rows[name] for name in ("fits", "real_fluids") if name in rows}
    has_areas = real_tables(tables) or any(row["quantity"] == "area" for row in tables.get("real_fluids", ()))
    if "real_fluids" in found and not has_areas:  # an earlier release did not compare them
        found["real_fluids"] = [row for row in found["real_fluids"] if row["quantity"] != "area"]
    pairs = zip(names, rows["exchangers"], strict=True)
    return found | {"exchangers": [own | {"area_by_zones": row.get("area_by_zones")} for own, row in pairs]}


def _totals(
    case: WorkHeatCase, tables: Tables, costs: Mapping[str, float], checklist: Checklist
) -> dict[str, Rows]:
    """The model's cost, that of its structure sized again, and that of a second search's design."""
    real, totals, found = real_tables(tables), [sum(costs.values())], {}
    searched_again = any("searched again" in row["basis"] for row in tables["total_costs"])
    if "sized_again" in tables:
        totals.append(_cost_as_sized(case, tables, checklist))
        if real and not searched_again:
            drives = [r | {"name": f"{r['drive']} {r['shaft']}"} for r in map(dict, real["shafts"])]
            units = [*real["machines"], *(r for r in drives if r["drive"] != "neither"), *real["exchangers"]]
            found["sized_again"] = [{key: row.get(key) for key in ("name", *_SIZES)} for row in units]
        else:
            checklist.notes.append(
                "without a solver, only the costs in table sized_again can be checked, and not its sizes"
            )
            found["sized_again"] = [{"cost": row["cost"]} for row in tables["sized_again"]]
    if real and searched_again:
        totals.append(sum(row["cost"] for row in real["costs"]))
    rows: Rows = [{"cost": total} for total in totals]
    return found | {"total_costs": rows}


def _cost_as_sized(case: WorkHeatCase, tables: Tables, checklist: Checklist) -> float:
    prices = {utility.name: utility.price for utility in case.utilities}
    rates = {
        row["name"]: prices.get(row["hot"], prices.get(row["cold"], 0.0)) for row in tables["exchangers"]
    }
    drives = {"motor": case.costs.electricity, "generator": -case.costs.electricity_revenue}

    def cost(row: TableRow) -> float:
        kind, what = row["name"].split()[0], f"{row['name']} in table sized_again"
        if row["name"] in rates:
            price = check_price(checklist, case, what, row, law_of(case.costs, kind), "area")
            return price + rates[row["name"]] * row["duty"]
        law: Any = getattr(case.costs, kind)
        price = row["cost"] if kind == "valve" else check_price(checklist, case, what, row, law, "power")
        return price + drives.get(kind, 0.0) * row["power"]

    return sum(map(cost, tables["sized_again"]))
