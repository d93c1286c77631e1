"""A solved fuel gas network as tables: the blocks, and the ordinary flowsheet they amount to."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, table
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.fuel_gas.case import FuelGasCase, Source
from gdpnet.networks.fuel_gas.formulation import blending
from gdpnet.networks.fuel_gas.formulation.energy import fixed_costs_of
from gdpnet.networks.fuel_gas.formulation.layout import Role
from gdpnet.networks.fuel_gas.formulation.streams import feeds_into, key, links_into, machine_choice
from gdpnet.networks.fuel_gas.model import has_role
from gdpnet.networks.fuel_gas.paper.netting import net_out
from transforms.components import Block, Variable

_TRACE = 1e-8
"""Less than this share of a variable's range is solver noise. It is cleared from the model too."""
_UTILITIES = {"heater": "heating", "cooler": "cooling"}


def design(case: FuelGasCase, model: Block) -> Design:
    layout = model.layout
    if not case.disjunctive:
        _settle(case, model)
    names = {cell: _role(case, model, cell) or str(cell) for cell in layout.roles}
    streams = [(s.name, names[b], "feed", model.feed[s.name, str(b)]) for s, b in layout.feeds]
    for link in layout.links:
        route = "direct" if layout.grid.graph.has_edge(*link) else "jump"
        streams.append((names[link[0]], names[link[1]], route, model.link[key(link)]))
    streams = [stream for stream in streams if _amount(stream[3].flow)]
    flows = [
        {"from": a, "to": b, "route": route, "flow": stream.flow.value} for a, b, route, stream in streams
    ]
    working = [cell for cell in layout.roles if any(row["to"] == names[cell] for row in flows)]
    headers = [_header(case, model, cell, names[cell]) for cell in working]
    blocks = [
        {
            "block": str(cell),
            "row": cell.row,
            "column": cell.column,
            "header": names[cell] if cell in working else None,
        }
        for cell in layout.grid.blocks
    ]
    flare = [_flare(source, flows) for source in case.sources]
    fitted = _machines(case, model, streams, headers) if case.thermal else {}
    machines = list(fitted.values())
    if case.fixed_costs:
        built = {(stream, row["type"]) for stream, row in fitted.items()}
        for cell, row in zip(working, headers, strict=True):
            built |= {(model.block[str(cell)], kind) for kind, duty in _UTILITIES.items() if row[duty]}
        _pay_for(case, model, built)
    tables = {
        "blocks": table(blocks, "block", "row", "column", "header"),
        "boundaries": table(
            boundaries(layout, names, flows, machines), "first", "second", "type", "direction"
        ),
        "flows": table(flows, "from", "to", "route", "flow"),
        "headers": table(headers, *(headers[0] if headers else ("name", "type", "flow", "delivered"))),
        "machines": table(machines, "type", "from", "to", "inlet_pressure", "outlet_pressure", "power"),
        "flare": table(flare, "name", "used", "flow", "not_bought"),
    }
    return Design(
        tables, {name: float(pyo.value(cost)) + 0.0 for name, cost in model.cost.items()}, _units(case)
    )


def _settle(case: FuelGasCase, model: Block) -> None:
    """No disjunct of the paper's model switches anything off, so what is idle keeps the solver's noise."""
    idle = [v for p in model.product.values() if not _amount(p.flow) for v in p.carried.values()]
    for cell in model.layout.roles if case.thermal else ():
        here, entering = model.block[str(cell)], feeds_into(model, cell) + links_into(model, cell)
        dry = [stream for stream in entering if not _amount(stream.flow)]
        idle += [work for stream in dry for work in (stream.compression, stream.expansion)]
        idle += [here.heating, here.cooling] if len(dry) == len(entering) else []
    for variable in (variable for variable in idle if not variable.fixed):
        variable.set_value(0.0, skip_validation=True)
    if case.thermal:
        net_out(case, model)


def _role(case: FuelGasCase, model: Block, cell: Cell) -> Role:
    roles: list[Role] = model.layout.roles[cell]
    if case.disjunctive:
        return next(role for role in roles if has_role(model, cell, role).indicator_var.value)
    return next(r for r in roles if r not in model.sink or model.product[r, str(cell)].chosen.value > 0.5)


def _delivered(case: FuelGasCase, model: Block, cell: Cell, name: str) -> float:
    if case.disjunctive:
        return _amount(model.block[str(cell)].product.flow)
    return _amount(model.product[name, str(cell)].flow) if name in model.sink else 0.0


def _amount(variable: Variable) -> float:
    if variable.value <= _TRACE * variable.ub and not variable.fixed:
        variable.set_value(0.0, skip_validation=True)
    return variable.value


def _header(case: FuelGasCase, model: Block, cell: Cell, name: str) -> dict[str, Any]:
    here = model.block[str(cell)]
    content = {k: level.value for k, level in here.content.items()}
    row = {"name": name, "type": "sink" if name in model.sink else "pool", "flow": pyo.value(here.throughput)}
    row["delivered"] = _delivered(case, model, cell, name)
    if case.thermal:
        row |= {"temperature": here.temperature.value, "pressure": here.pressure.value}
        row |= {"heating": _amount(here.heating), "cooling": _amount(here.cooling)}
    if case.components and all(c.heating_value is not None for c in case.components):
        row["heating_value"] = blending.blend(case, content, "heating_value")
        if all(c.gravity for c in case.components):
            row["wobbe_index"] = (
                row["heating_value"] / (blending.blend(case, content, "gravity") or 1.0) ** 0.5
            )
    row |= {f"x_{c.name}": 100 * content[c.name] for c in case.components}
    return row | {f"quality_{name}": blending.quality(case, content, name) for name in case.qualities}


def _flare(source: Source, flows: list[Any]) -> dict[str, Any]:
    """`flow` is what is flared."""
    used = sum((row["flow"] for row in flows if row["from"] == source.name), 0.0)
    rest = source.max_flow - used if source.max_flow - used > _TRACE * source.max_flow else 0.0
    flared, not_bought = (0.0, rest) if source.purchased else (rest, 0.0)
    return {"name": source.name, "used": used, "flow": flared, "not_bought": not_bought}


def _pay_for(case: FuelGasCase, model: Block, built: set[tuple[Block, str]]) -> None:
    """A design short of the optimum may have chosen equipment that does nothing, which is not built."""
    for owner in (*model.feed.values(), *model.link.values(), *model.block.values()):
        for kind, cost in fixed_costs_of(owner).items():
            cost.set_value(case.fixed_costs[kind] if (owner, kind) in built else 0.0)


def _throttled(case: FuelGasCase, model: Block) -> set[Block]:
    """The streams for which a valve was chosen."""
    if case.settings.valves == "off":
        return set()
    choices = {feed: feed for feed in model.feed.values()}
    choices |= {model.link[key(link)]: machine_choice(model, link) for link in model.layout.links}
    return {stream for stream, choice in choices.items() if choice.valve.indicator_var.value}


def _machines(
    case: FuelGasCase, model: Block, streams: list[Any], headers: list[dict[str, Any]]
) -> dict[Block, dict[str, Any]]:
    """A row for each stream that changes its pressure."""
    pressure = {row["name"]: row["pressure"] for row in [*map(vars, case.sources), *headers]}
    machines, throttled = {}, _throttled(case, model)
    for origin, end, _, stream in streams:
        inlet, outlet = pressure.get(origin, 0.0), pressure[end]
        if inlet and abs(outlet - inlet) > 1e-6 * inlet:
            kind, work = (
                ("compressor", stream.compression) if outlet > inlet else ("expander", stream.expansion)
            )
            ends = {"from": origin, "to": end, "inlet_pressure": inlet, "outlet_pressure": outlet}
            kind, power = ("valve", 0.0) if stream in throttled else (kind, work.value)
            machines[stream] = {"type": kind, **ends, "power": power}
    return machines


def boundaries(
    layout: Any, names: dict[Cell, str], flows: list[Any], machines: list[Any]
) -> list[dict[str, Any]]:
    """By what crosses each boundary: one that the solver left open, with no flow, is as good as closed."""
    flowing, worked = ({(row["from"], row["to"]) for row in rows} for rows in (flows, machines))
    found = []
    for first, second in layout.grid.boundaries():
        ends = names.get(first), names.get(second)
        way = "forward" if ends in flowing else "backward" if ends[::-1] in flowing else None
        kind = (
            "semi-restricted"
            if {ends, ends[::-1]} & worked
            else "unrestricted"
            if way
            else "completely restricted"
        )
        found.append({"first": str(first), "second": str(second), "type": kind, "direction": way})
    return found


def _units(case: FuelGasCase) -> dict[str, str]:
    units = {f"x_{c.name}": "%" for c in case.components}
    for quantity, columns in {
        "flow": ("flow", "delivered", "used", "not_bought"),
        "temperature": ("temperature",),
        "pressure": ("pressure", "inlet_pressure", "outlet_pressure"),
        "heating_value": ("heating_value", "wobbe_index"),
    }.items():
        units |= {} if case.unitless else dict.fromkeys(columns, case.unit(quantity))
    return units | dict.fromkeys(("power", "heating", "cooling"), "kW")
