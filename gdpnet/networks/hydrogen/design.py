"""A solved hydrogen network as tables. A new compressor is a node, so a row of `connections` is one pipe."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import pandas as pd
import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, Rows, table
from gdpnet.networks.common.retrofit import add_retrofit
from gdpnet.networks.hydrogen.accounts import add_investments, placed, running_cost, settle, unused
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.flows import bought, laid, load, periods, yearly
from gdpnet.networks.hydrogen.formulation.layout import Layout, Line, Node, key
from gdpnet.networks.hydrogen.formulation.obstacles import obstacles
from gdpnet.networks.hydrogen.formulation.running import power
from gdpnet.networks.hydrogen.tables import Existing
from gdpnet.networks.hydrogen.today import run_today
from transforms.components import Block

Stream = list[float]
"""The total flow, then that of each component."""

_TRACE = 1e-8
"""A pipe with less than this share of its capacity carries only solver noise, which leaves the model."""


def design(case: HydrogenCase, model: Block) -> Design:
    found = _operation(case, model)
    found.notes = [*obstacles(model.layout), *_needless_compression(case, model)]
    if not case.priced:
        found.costs = {"utility": float(pyo.value(yearly(model, bought)))}
        return found
    changes = settle(case, model)
    found.costs = {name: float(pyo.value(item)) + 0.0 for name, item in model.cost.items()}
    if case.existing:
        changes += unused(case, model, found)
        add_retrofit(found, case, changes, _today(case, case.existing, found), running_cost(model))
    else:
        add_investments(found, case, model, changes)
    return found


def _today(case: HydrogenCase, existing: Existing, found: Design) -> float | None:
    """Today's running cost. If none is given, the best flows with no change become the table `today`."""
    if existing.running_cost is not None:
        return existing.running_cost
    today = run_today(case)
    if today.model is None:
        why = "cannot meet the demands" if today.status == "infeasible" else "was not solved in time"
        found.notes.append(f"the plant as it is {why}, so a saving needs existing.running_cost")
        return None
    if today.status != "optimal":
        found.notes.append(
            "today's running cost is the least found in the time, with no proof, so the saving may be smaller"
        )
    found.tables["today"] = _operation(case, today.model).connections
    return running_cost(today.model)


def _operation(case: HydrogenCase, model: Block) -> Design:
    """The flows. With modes, each table has the rows of all of them, and a column `mode`."""
    layout, old = model.layout, placed(model)
    for period in periods(model):
        for line in layout.lines:
            flow, is_laid = period.flow[key(line)], laid(period, line).value and laid(model, line).value
            if not flow.fixed and (flow.value <= _TRACE * period.layout.capacity(*line) or not is_laid):
                flow.set_value(0.0, skip_validation=True)
    machines = {
        site: Node("old compressor", old[str(site)])
        if str(site) in old
        else Node("new compressor", f"at {site}")
        for site in layout.boosters
    }
    contents = ["flow", "purity", *(f"impurity_{name}" for name in case.impurities)]
    columns = {
        "connections": ["from_type", "from", "to_type", "to", *contents],
        "headers": ["name", *contents],
        "compressors": ["name", "new", *contents, *["power"] * case.priced],
        "purifiers": ["name", *contents, "product", "residue"],
        "sinks": ["name", *contents],
        "utilities": ["name", "flow"],
    }
    pipes = [_pipes(period, machines) for period in periods(model)]
    rows: dict[str, Rows] = defaultdict(list)
    for (mode, _, _), period, own in zip(case.periods, periods(model), pipes, strict=True):
        for name, part in _rows(period, own, machines, contents).items():
            rows[name] += [{"mode": mode, **row} for row in part]
    tables = {name: table(rows[name], *["mode"] * bool(case.modes), *own) for name, own in columns.items()}
    units = dict.fromkeys(contents, "%") | dict.fromkeys(("flow", "product", "residue"), case.unit("flow"))
    if case.pressures_count:
        tables["pressures"] = _pressures(layout, [pipe for own in pipes for pipe in own])
        units |= dict.fromkeys(("inlet_pressure", "outlet_pressure"), "bar")
    return Design(tables, units=units | ({"power": "kW"} if case.priced else {}))


def _rows(
    period: Block, pipes: dict[Line, Stream], machines: dict[Node, Node], contents: list[str]
) -> dict[str, Rows]:
    def cells(*streams: Stream) -> dict[str, float]:
        total, *loads = map(sum, zip(*streams, strict=True))
        return dict(zip(contents, [total, *(100 * amount / total for amount in loads)], strict=True))

    inflow, outflow = defaultdict(list), defaultdict(list)
    for (origin, end), stream in pipes.items():
        outflow[origin].append(stream)
        inflow[end].append(stream)
    order, sites = [*period.layout.graph, *inflow], {machine: site for site, machine in machines.items()}

    def row(node: Node) -> dict[str, Any]:
        found = {"name": node.name, "new": node.type == "new compressor", **cells(*inflow[node])}
        if node.type.endswith("compressor"):
            found["power"] = float(pyo.value(power(period, sites.get(node, node))))
        return found

    def received(*types: str) -> Rows:
        return [
            row(node) for node in sorted((node for node in inflow if node.type in types), key=order.index)
        ]

    def sent(kind: str, name: str) -> float:
        return sum((stream[0] for stream in outflow[Node(kind, name)]), 0.0)

    return {
        "connections": [
            {"from_type": a.type, "from": a.name, "to_type": b.type, "to": b.name, **cells(stream)}
            for (a, b), stream in pipes.items()
        ],
        "headers": received("header"),
        "compressors": received("compressor", "new compressor", "old compressor"),
        "purifiers": [
            {**row, "product": sent("product", row["name"]), "residue": sent("residue", row["name"])}
            for row in received("purifier")
        ],
        "sinks": received("sink"),
        "utilities": [{"name": u.name, "flow": sent(*u)} for u in period.layout.nodes("utility")],
    }


def _pipes(period: Block, machines: dict[Node, Node]) -> dict[Line, Stream]:
    layout = period.layout
    sites = {line: site for site, lines in layout.boosters.items() for line in lines}
    pipes: dict[Line, Stream] = {}
    for line in layout.lines:
        total = period.flow[key(line)].value
        if not total or not laid(period, line).value:
            continue
        origin, end = line
        if origin.type == "residue":
            loads = [period.purifier[origin.name].rejected[c].value for c in layout.components]
        elif layout.content(origin):
            loads = [pyo.value(load(period, [line], c)) for c in layout.components]
        else:
            loads = [total * period.content[str(origin), c].value for c in layout.components]
        for leg in pairwise([origin, machines[sites[line]], end] if line in sites else [origin, end]):
            before = pipes.get(leg, [0.0] * (1 + len(loads)))
            pipes[leg] = [float(a + b) for a, b in zip(before, [total, *loads], strict=True)]
    return pipes


def _pressures(layout: Layout, pipes: list[Line]) -> pd.DataFrame:
    """Of every unit in use. A compressor at a site spans the pressures of the gas that it lifts."""
    rows = []
    for node in dict.fromkeys([*layout.graph, *(end for _, end in pipes)]):
        origins, ends = [a for a, b in pipes if b == node], [b for a, b in pipes if a == node]
        if node in layout.graph:
            inlet = layout.pressure(node, entering=True) if origins else None
            outlet = layout.pressure(node) if ends else None
        else:
            inlet = min(layout.pressure(origin) or 0.0 for origin in origins)
            outlet = max(layout.pressure(end) or 0.0 for end in ends)
        if inlet or outlet:
            rows.append({**node._asdict(), "inlet_pressure": inlet, "outlet_pressure": outlet})
    return table(rows, "type", "name", "inlet_pressure", "outlet_pressure")


def _needless_compression(case: HydrogenCase, model: Block) -> Iterator[str]:
    """With no price on power, nothing keeps gas out of a compressor that it could pass by."""
    layout = model.layout

    def used(lines: list[Line]) -> list[Line]:
        return [line for line in lines if any(period.flow[key(line)].value for period in periods(model))]

    for machine in () if case.priced else layout.nodes("compressor"):
        lowest = min((layout.pressure(origin) for origin, _ in used(layout.into(machine))), default=0.0)
        if ends := [str(end) for _, end in used(layout.out_of(machine)) if layout.pressure(end) <= lowest]:
            yield (
                f"{machine} raises gas that is let down again for {' and '.join(ends)}, "
                "since power has no price unless settings.objective is 'cost'"
            )
