"""The header network."""

from __future__ import annotations

from gdpnet.networks.common.design import Design
from gdpnet.networks.common.drawing.network import FEED, MACHINE, PRODUCT, UNIT, Edge, network
from gdpnet.networks.common.drawing.panel import Panel, amount

_COLOURS = {"utility": FEED, "source": FEED, "header": UNIT, "sink": PRODUCT, "fuel": PRODUCT}


def _network(design: Design) -> Panel | None:
    nodes, edges = {}, []
    for row in design.rows()["connections"]:
        kinds = [
            "purifier" if row[key] in ("product", "residue") else row[key] for key in ("from_type", "to_type")
        ]
        start, end = zip(kinds, (row["from"], row["to"]), strict=True)
        for kind, name in (start, end):
            nodes[kind, name] = kind if kind == "fuel" else f"{kind}\n{name}", _COLOURS.get(kind, MACHINE)
        edges.append(Edge(start, end, f"{amount(row['flow'])} at {row['purity']:.1f} %"))
    return network(f"Header network, in {design.units['flow']}", nodes, edges, down=False)


DRAWINGS = {"network": _network}
