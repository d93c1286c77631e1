"""A solved hydrogen network as tables. A new compressor is a node, so a row of `connections` is one pipe."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, table
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.layout import Layout, Line, Node
from gdpnet.networks.hydrogen.model import key, load
from transforms.components import Block

Stream = list[float]
"""The total flow, then that of each component."""

_TRACE = 1e-8
"""A pipe with less than this share of its capacity carries only solver noise, which leaves the model."""


def design(case: HydrogenCase, model: Block) -> Design:
    for line in model.layout.lines:
        if not (flow := model.flow[key(line)]).fixed and flow.value <= _TRACE * model.layout.capacity(*line):
            flow.set_value(0.0, skip_validation=True)
    pipes = _pipes(model, model.layout)
    columns = ["flow", "purity", *(f"impurity_{name}" for name in case.impurities)]

    def cells(*streams: Stream) -> dict[str, float]:
        total, *loads = map(sum, zip(*streams, strict=True))
        return dict(zip(columns, [total, *(100 * amount / total for amount in loads)], strict=True))

    inflow, outflow = defaultdict(list), defaultdict(list)
    for (origin, end), stream in pipes.items():
        outflow[origin].append(stream)
        inflow[end].append(stream)

    def received(*types: str) -> list[dict[str, Any]]:
        nodes = sorted((node for node in inflow if node.type in types), key=order.index)
        return [{"name": n.name, "new": n.type == "new compressor", **cells(*inflow[n])} for n in nodes]

    def sent(kind: str, name: str) -> float:
        return sum((stream[0] for stream in outflow[Node(kind, name)]), 0.0)

    order = [*model.layout.graph, *inflow]
    connections = [
        {"from_type": a.type, "from": a.name, "to_type": b.type, "to": b.name, **cells(stream)}
        for (a, b), stream in pipes.items()
    ]
    purifiers = [
        {**row, "product": sent("product", row["name"]), "residue": sent("residue", row["name"])}
        for row in received("purifier")
    ]
    utilities = [{"name": utility.name, "flow": sent("utility", utility.name)} for utility in case.utilities]
    return Design(
        {
            "connections": table(connections, "from_type", "from", "to_type", "to", *columns),
            "headers": table(received("header"), "name", *columns),
            "compressors": table(received("compressor", "new compressor"), "name", "new", *columns),
            "purifiers": table(purifiers, "name", *columns, "product", "residue"),
            "sinks": table(received("sink"), "name", *columns),
            "utilities": table(utilities, "name", "flow"),
        },
        costs={"utility": sum(sent("utility", utility.name) for utility in case.utilities)},
        units=dict.fromkeys(columns, "%") | dict.fromkeys(("flow", "product", "residue"), case.unit("flow")),
    )


def _pipes(model: Block, layout: Layout) -> dict[Line, Stream]:
    sites = {line: site for site, lines in layout.boosters.items() for line in lines}
    pipes: dict[Line, Stream] = {}
    for line in layout.lines:
        total = model.flow[key(line)].value
        if not total or not model.connection[key(line)].present.indicator_var.value:
            continue
        origin, end = line
        if origin.type == "residue":
            loads = [model.purifier[origin.name].rejected[c].value for c in layout.components]
        elif layout.content(origin):
            loads = [pyo.value(load(model, [line], c)) for c in layout.components]
        else:
            loads = [total * model.content[str(origin), c].value for c in layout.components]
        stops = [origin, Node("new compressor", f"at {sites[line]}"), end] if line in sites else [origin, end]
        for leg in pairwise(stops):
            before = pipes.get(leg, [0.0] * (1 + len(loads)))
            pipes[leg] = [float(a + b) for a, b in zip(before, [total, *loads], strict=True)]
    return pipes
