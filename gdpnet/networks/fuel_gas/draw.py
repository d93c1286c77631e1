"""The fuel gas flowsheet and its block grid."""

from __future__ import annotations

from gdpnet.networks.common.design import Design
from gdpnet.networks.common.drawing.blocks import block_grid
from gdpnet.networks.common.drawing.network import FEED, PRODUCT, UNIT, Edge, network
from gdpnet.networks.common.drawing.panel import Panel, amount


def _flowsheet(design: Design) -> Panel | None:
    rows, units = design.rows(), design.units
    nodes = {r["name"]: (f"{r['name']}\n{amount(round(r['flow'], 6))} unused", FEED) for r in rows["flare"]}
    for row in rows["headers"]:
        lines = [row["name"]]
        if "pressure" in row:
            lines.append(f"{row['temperature']:.1f} {units['temperature']}")
            lines[-1] += f", {amount(row['pressure'])} {units['pressure']}"
        lines += [
            f"{duty} {amount(row[duty])} {units[duty]}" for duty in ("heating", "cooling") if row.get(duty)
        ]
        nodes[row["name"]] = "\n".join(lines), PRODUCT if row["type"] == "sink" else UNIT
    work = {
        (row["from"], row["to"]): f"\n{row['type']}, {amount(row['power'])} {units['power']}"
        for row in rows["machines"]
    }
    edges = [
        Edge(r["from"], r["to"], amount(r["flow"]) + work.get((r["from"], r["to"]), ""))
        for r in rows["flows"]
    ]
    unit = f", in {design.units['flow']}" if "flow" in design.units else ""
    return network(f"Flowsheet{unit}", nodes, edges, down=False)


def _grid(design: Design) -> Panel | None:
    rows = design.rows()
    flow = {row["name"]: row["flow"] for row in rows["headers"]}
    block = {row["header"]: row["block"] for row in rows["blocks"] if row["header"]}
    labels = {row["block"]: "" for row in rows["blocks"]}
    labels |= {at: f"{name}\nflow {amount(flow[name])}" for name, at in block.items()}
    crossing = {}
    for row in rows["flows"]:
        if row["route"] == "direct":
            crossing[frozenset((block[row["from"]], block[row["to"]]))] = amount(row["flow"])
        elif row["route"] == "jump":
            labels[block[row["from"]]] += f"\njump to {block[row['to']]}: {amount(row['flow'])}"
    return block_grid(labels, rows["boundaries"], crossing)


DRAWINGS = {"flowsheet": _flowsheet, "grid": _grid}
