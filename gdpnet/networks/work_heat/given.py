"""A work and heat network that the user gives as its blocks, on the least grid that holds them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import pyomo.environ as pyo
from pydantic import Field
from pyomo.gdp import Disjunct

from gdpnet.errors import suggest
from gdpnet.networks.common.checklist import Tables
from gdpnet.networks.common.equipment import Power
from gdpnet.networks.common.given import Given, Kept, Row, Structure
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.common.schema import Count, Name, Pressure
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.formulation.alternatives import WORKING, between, way_to
from gdpnet.networks.work_heat.search import known
from gdpnet.units.quantities import Measure
from transforms import Move
from transforms.components import Block

Flow = Annotated[float, Field(ge=0), Measure("flow")]
Ordinal = Annotated[Count, Field(ge=1)]
_KELVINS = 100.0


class GridBlock(Row):
    DERIVED = "flow pressure (inlet|middle|outlet)_(temperature|enthalpy|phase)"

    name: Name
    row: Ordinal
    column: Ordinal
    stream: Name
    feed: Flow | None = None
    product: Flow | None = None
    """These two only mark where a stream enters and leaves."""


class Link(Row):
    origin: Name = Field(alias="from")
    to: Name


class Pipe(Link):
    DERIVED = "route"

    flow: Flow | None = None


class Machine(Link):
    DERIVED = "inlet_pressure power cost"

    name: Name | None = None
    type: Literal["compressor", "turbine", "valve"]
    outlet_pressure: Pressure | None = None
    shaft: Ordinal | None = None


class Exchanger(Row):
    DERIVED = "unit area.* cost (hot|cold)_(in|out)"

    name: Name | None = None
    hot: Name
    cold: Name
    duty: Power | None = None


class Shaft(Row):
    DERIVED = "power cost"

    shaft: Ordinal
    drive: Literal["motor", "generator", "neither"]


TABLES = {"blocks": GridBlock, "flows": Pipe, "exchangers": Exchanger, "machines": Machine, "shafts": Shaft}


def lay(case: WorkHeatCase, given: Given) -> Structure:
    if faults := list(_unknown(case, given)):
        raise given.refusal(faults)
    cells = {row.name: Cell(row.row, row.column) for row in given.tables["blocks"]}
    size: dict[str, Any] = {
        "grid.rows": max(c.row for c in cells.values()),
        "grid.columns": max(c.column for c in cells.values()),
    }
    # Both formulations have the same designs, and this one has a row for each demand.
    model = case.with_changes(size | {"settings.formulation": "intensive"}).build(False)
    if faults := list(_misfits(model, given, cells)):
        raise given.refusal(faults)
    tables = {
        name: [_renamed(row.model_dump(by_alias=True), cells, name == "blocks") for row in rows]
        for name, rows in given.tables.items()
    }
    rows = model.component_data_objects(pyo.Constraint, descend_into=(pyo.Block, Disjunct))
    demands = [(row, _KELVINS) for row in rows if row.parent_component().local_name in ("approach", "state")]
    outlets = {name: model.block[str(cell)].temperature["outlet"] for name, cell in cells.items()}
    ends = [
        Kept(f"the outlet temperature of {name}", outlet, level, "K")
        for name, outlet in outlets.items()
        for level in outlet.bounds
    ]
    return Structure(model, known.choices(model, tables), [*_kept(model, given, cells)], demands, ends=ends)


def move_to(model: Block, tables: Tables) -> Move | None:
    """None if the model's grid is too small."""
    fits = all(row["name"] in model.block for row in tables["blocks"])
    return known.move_to(model, tables) if fits else None


def _renamed(row: dict[str, Any], cells: dict[str, Cell], is_block: bool) -> dict[str, Any]:
    """With the model's names for the blocks."""
    keys = ("name",) if is_block else ("from", "to", "hot", "cold")
    return row | {key: str(cells[row[key]]) for key in keys if row.get(key) in cells}


def _label(row: Exchanger | Machine) -> str:
    if isinstance(row, Exchanger):
        return row.name or f"the exchanger from {row.hot} to {row.cold}"
    return row.name or f"the {row.type} from {row.origin} to {row.to}"


def _unknown(case: WorkHeatCase, given: Given) -> Iterator[str]:
    tables, carriers = given.tables, [carrier.name for carrier in case.carriers]
    held = {row.name: row.stream for row in tables["blocks"]}
    links = [(row.origin, row.to) for row in tables["flows"]]
    pairs = [" and ".join(sorted(pair)) for pair in links + [(x.hot, x.cold) for x in tables["exchangers"]]]
    for what, listed in (
        ("block {} is listed twice", [row.name for row in tables["blocks"]]),
        ("two blocks lie at {}", [f"row {row.row}, column {row.column}" for row in tables["blocks"]]),
        ("{} are joined twice, and a boundary holds one thing", pairs),
    ):
        yield from (what.format(name) for name, count in Counter(listed).items() if count > 1)
    for row in tables["blocks"]:
        if row.stream not in carriers:
            yield f"block {row.name}: there is no stream '{row.stream}'; {suggest(row.stream, carriers)}"
        if row.row > case.grid.rows or row.column > case.grid.columns:
            yield f"block {row.name} lies outside the grid of {case.grid.rows} x {case.grid.columns}"
    for stream in case.streams:
        for port in ("feed", "product"):
            if not any(row.stream == stream.name and getattr(row, port) for row in tables["blocks"]):
                yield f"no block has a {port} of {stream.name}"
    for a, b in links:
        yield from (f"the flow from {a} to {b}: there is no block '{x}'" for x in (a, b) if x not in held)
        if held.get(a) != held.get(b) and a in held and b in held:
            yield f"the flow from {a} to {b} would mix {held[a]} with {held[b]}"
    for row in tables["exchangers"]:
        for side, name in (("hot", row.hot), ("cold", row.cold)):
            names = [*held, *(utility.name for utility in case.utilities if utility.type == side)]
            if name not in names:
                yield f"{_label(row)}: there is no block or {side} utility '{name}'; {suggest(name, names)}"
        yield from [f"{_label(row)} has no block on either side"] * held.keys().isdisjoint(
            (row.hot, row.cold)
        )
    served = [
        (x.hot if x.cold not in held else x.cold) for x in tables["exchangers"] if {x.hot, x.cold} - {*held}
    ]
    yield from (f"block {name} has two utilities" for name, count in Counter(served).items() if count > 1)
    shafts = [row.shaft for row in tables["shafts"]]
    for row in tables["machines"]:
        if (row.origin, row.to) not in links:
            yield f"{_label(row)} stands on no pipe: the table flows has none from {row.origin} to {row.to}"
        if row.type not in case.machine_kinds:
            yield f"{_label(row)}: the case allows no {row.type}"
        if row.type in WORKING and row.shaft not in shafts:
            yield f"{_label(row)} needs a shaft, and that a row in the table shafts"
    if max(shafts, default=0) > case.settings.shafts:
        yield f"there is a shaft {max(shafts)}, and settings.shafts is {case.settings.shafts}"


def _misfits(model: Block, given: Given, cells: dict[str, Cell]) -> Iterator[str]:
    held = {row.name: row.stream for row in given.tables["blocks"]}
    units = [(f"the flow from {x.origin} to {x.to}", "pipe", x.origin, x.to) for x in given.tables["flows"]]
    units += [(_label(x), x.type, x.origin, x.to) for x in given.tables["machines"]]
    units += [(_label(x), "exchanger", x.hot, x.cold) for x in given.tables["exchangers"]]
    for what, kind, a, b in (unit for unit in units if {*unit[2:]} <= cells.keys()):
        if tuple(map(str, sorted((cells[a], cells[b])))) not in model.boundary:
            yield f"{what}: {a} and {b} share no boundary"
        elif not way_to((edge := between(model, cells[a], cells[b]))[0], kind, edge[1], held[a]):
            yield f"{what}: the case allows no {kind} on the boundary of {a} and {b}"
    for row in given.tables["shafts"]:
        if model.shaft[row.shaft].component(row.drive) is None:
            yield f"shaft {row.shaft}: the case allows no {row.drive}"


def _kept(model: Block, given: Given, cells: dict[str, Cell]) -> Iterator[Kept]:
    for row in (row for row in given.tables["flows"] if row.flow is not None):
        edge, way = between(model, cells[row.origin], cells[row.to])
        yield Kept(f"the flow from {row.origin} to {row.to}", edge.flow[way], row.flow, "kg/s")
    for row in (row for row in given.tables["machines"] if row.outlet_pressure):
        pressure = model.block[str(cells[row.to])].pressure
        yield Kept(f"the outlet pressure of {_label(row)}", pressure, row.outlet_pressure, "MPa")
    for row in (row for row in given.tables["exchangers"] if row.duty is not None):
        if row.hot in cells and row.cold in cells:
            duty = between(model, cells[row.hot], cells[row.cold])[0].duty
        else:
            block, utility = (row.hot, row.cold) if row.hot in cells else (row.cold, row.hot)
            duty = model.block[str(cells[block])].heat.duty[utility]
        yield Kept(f"the duty of {_label(row)}", duty, row.duty, "kW")
