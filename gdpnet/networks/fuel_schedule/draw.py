"""The pipe network, and its pressures over time."""

from __future__ import annotations

import itertools
from typing import Any

from matplotlib.axes import Axes

from gdpnet.networks.common.design import Design
from gdpnet.networks.common.drawing.figure import COLOURS, DASHES, plain
from gdpnet.networks.common.drawing.network import FEED, PRODUCT, UNIT, Edge, network
from gdpnet.networks.common.drawing.panel import Panel, amount


def _span(values: Any) -> str:
    return " to ".join(dict.fromkeys(amount(round(end, 3)) for end in (values.min(), values.max())))


def _network(design: Design) -> Panel | None:
    lines = {name: [name] for name in design.nodes["name"]}
    fills = dict.fromkeys(lines, UNIT)
    for table, way, fill in ((design.consumers, "to", PRODUCT), (design.supplies, "from", FEED)):
        for (node, name), rows in table.groupby(["node", "name"], sort=False):
            lines[node].append(f"{way} {name}: {_span(rows.flow)}")
            fills[node] = fill
    edges = []
    for (_, start, end), rows in design.pipes.groupby(["name", "from", "to"], sort=False):
        turned = rows.flow_at_from.sum() < 0
        edges.append(
            Edge(
                *((end, start) if turned else (start, end)), _span(rows.flow_at_from * (-1 if turned else 1))
            )
        )
    nodes = {name: ("\n".join(text), fills[name]) for name, text in lines.items()}
    return network(f"Pipe network, in {design.units['flow']} over the periods", nodes, edges, down=True)


def _pressures(design: Design) -> Panel | None:
    nodes = dict(iter(design.nodes.dropna(subset="pressure").groupby("name", sort=False)))

    def paint(axes: Axes) -> None:
        for (name, rows), (dash, colour) in zip(
            nodes.items(), itertools.cycle(itertools.product(DASHES, COLOURS))
        ):
            axes.plot(rows.period, rows.pressure, dash, marker=".", color=colour, label=plain(name))
        axes.set(xlabel="period", ylabel=design.units["pressure"])
        axes.locator_params("x", integer=True)

    return Panel("Pressures over time", 5.5, 3.2, paint, [str(name) for name in nodes]) if nodes else None


def _flows(design: Design) -> Panel | None:
    series = [(name, rows, "-") for name, rows in design.supplies.groupby("name", sort=False)]
    series += [(name, rows, "--") for name, rows in design.consumers.groupby("name", sort=False)]

    def paint(axes: Axes) -> None:
        for (name, rows, dash), colour in zip(series, itertools.cycle(COLOURS)):
            axes.plot(rows.period, rows.flow, dash, marker=".", color=colour, label=plain(name))
        axes.set(xlabel="period", ylabel=design.units["flow"])
        axes.locator_params("x", integer=True)

    return Panel(
        "Supplies (solid) and consumers (dashed) over time", 5.5, 3.2, paint, [str(s[0]) for s in series]
    )


DRAWINGS = {"network": _network, "flows": _flows, "pressures": _pressures}
