"""The work and heat flowsheet and its block grid."""

from __future__ import annotations

import itertools

from gdpnet.networks.common.design import Design
from gdpnet.networks.common.drawing.blocks import block_grid
from gdpnet.networks.common.drawing.figure import COLOURS, INK
from gdpnet.networks.common.drawing.network import FEED, MACHINE, PRODUCT, UNIT, Edge, network
from gdpnet.networks.common.drawing.panel import Panel, amount
from gdpnet.networks.common.real import on_real_fluids
from gdpnet.networks.work_heat.formulation.flowsheet import energy_links, utility_side

_COLOURS = {"feed": FEED, "product": PRODUCT} | dict.fromkeys(("compressor", "turbine", "valve"), MACHINE)
_COLOURS |= dict.fromkeys(("shaft", "motor", "generator"), "#eeeeee")


def _flowsheet(design: Design) -> Panel | None:
    rows = design.rows()
    sizes = {row["name"]: row["power"] for row in rows["machines"]}
    for row in rows["exchangers"]:
        sizes[row["unit"]] = sizes.get(row["unit"], 0.0) + row["duty"]
    links = energy_links(rows["machines"], rows["exchangers"], rows["shafts"])
    served = {row["name"]: f"\n{row[side]}" for row in rows["exchangers"] if (side := utility_side(row))}
    pipes, nodes = [row for row in rows["pipes"] if row["flow"] is not None], {}
    for row in [*rows["equipment"], *({"name": name, **data} for name, data in links.nodes(data=True))]:
        size = f"\n{amount(sizes[row['name']])} {design.units['power']}" if sizes.get(row["name"]) else ""
        nodes[row["name"]] = row["name"] + served.get(row["name"], "") + size, _COLOURS.get(row["type"], UNIT)
    colours = dict(zip(dict.fromkeys(row["stream"] for row in pipes), itertools.cycle(COLOURS)))
    edges = []
    for row in pipes:
        warmth = f"{row['temperature']:.1f} {design.units['temperature']}, " if row["temperature"] else ""
        label = f"{row['stream']}, {amount(row['flow'])} {design.units['flow']}\n"
        label += f"{warmth}{amount(row['pressure'])} {design.units['pressure']}"
        edges.append(Edge(row["from"], row["to"], label, colours[row["stream"]]))
    for start, end, link in links.edges(data=True):
        edges.append(Edge(start, end, f"{amount(link['power'])} {design.units['power']}", INK, dashed=True))
    return network("Flowsheet", nodes, edges, down=True)


def _grid(design: Design) -> Panel | None:
    rows, labels, crossing = design.rows(), {}, {}
    for row in rows["blocks"]:
        lines = [
            f"{row['stream']}, {amount(row['pressure'])} {design.units['pressure']}",
            f"{row['inlet_temperature']:.1f} → {row['outlet_temperature']:.1f} {design.units['temperature']}",
            *(
                f"{port} {amount(row[port])} {design.units['flow']}"
                for port in ("feed", "product")
                if row[port]
            ),
        ]
        labels[row["name"]] = "\n".join(lines)
    for row in rows["flows"]:
        crossing[frozenset((row["from"], row["to"]))] = f"{amount(row['flow'])} {design.units['flow']}"
        if row["route"] == "jump":
            labels[row["from"]] += f"\njump to {row['to']}: {amount(row['flow'])} {design.units['flow']}"
    for row in rows["machines"]:
        crossing[frozenset((row["from"], row["to"]))] = (
            f"{row['type']}\n{amount(row['power'])} {design.units['power']}"
        )
    for row in rows["exchangers"]:
        if row["name"].startswith("exchanger"):
            crossing[frozenset((row["hot"], row["cold"]))] = (
                f"heat\n{amount(row['duty'])} {design.units['power']}"
            )
        else:
            served = row["cold" if row["name"].startswith("heater") else "hot"]
            labels[served] += f"\n{row['name']}: {amount(row['duty'])} {design.units['power']}"
    return block_grid(labels, rows["boundaries"], crossing)


DRAWINGS = {"real-flowsheet": on_real_fluids(_flowsheet), "flowsheet": _flowsheet, "grid": _grid}
