"""The fuel gas flowsheet and its block grid."""

from __future__ import annotations

from gdpnet.networks.common.checklist import TableRow
from gdpnet.networks.common.design import Design
from gdpnet.networks.common.drawing.blocks import block_grid
from gdpnet.networks.common.drawing.network import FEED, PRODUCT, UNIT, Edge, network
from gdpnet.networks.common.drawing.panel import Panel, amount


def _source(row: TableRow) -> str:
    """A result saved without the column `not_bought` does not tell what became of the unused gas."""
    fates = {"flow": "flared", "not_bought": "not bought"} if "not_bought" in row else {"flow": "unused"}
    rest = [f"{amount(left)} {fate}" for column, fate in fates.items() if (left := round(row[column], 6))]
    return "\n".join([row["name"], *(rest or ["all used"])])


def _machine(row: TableRow, unit: str) -> str:
    return "valve" if row["type"] == "valve" else f"{row['type']}, {amount(row['power'])} {unit}"


def _flowsheet(design: Design) -> Panel | None:
    rows, units = design.rows(), design.units
    nodes = {r["name"]: (_source(r), FEED) for r in rows["flare"]}
    for row in rows["headers"]:
        lines = [row["name"]]
        if "pressure" in row:
            lines.append(f"{row['temperature']:.1f} {units['temperature']}")
            lines[-1] += f", {amount(row['pressure'])} {units['pressure']}"
        lines += [
            f"{duty} {amount(row[duty])} {units[duty]}" for duty in ("heating", "cooling") if row.get(duty)
        ]
        nodes[row["name"]] = "\n".join(lines), PRODUCT if row["type"] == "sink" else UNIT
    work = {(row["from"], row["to"]): "\n" + _machine(row, units["power"]) for row in rows["machines"]}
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
