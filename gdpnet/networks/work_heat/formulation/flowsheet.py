"""From blocks to an ordinary flowsheet: units, and the pipes between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import networkx as nx

Row = dict[str, Any]


def name_units(exchangers: list[Row], machines: list[Row]) -> None:
    """Number the rows. Exchangers that share a block are one `unit`: a multi-stream exchanger."""
    counts: Counter[str] = Counter()

    def numbered(kind: str) -> str:
        counts[kind] += 1
        return f"{kind} {counts[kind]}"

    joined: nx.Graph[Any] = nx.Graph()
    for i, row in enumerate(exchangers):
        row["name"] = numbered({"hot": "heater", "cold": "cooler", None: "exchanger"}[row.get("utility")])
        joined.add_edges_from((i, row[side]) for side in ("hot", "cold") if row.get("utility") != side)
    for group in nx.connected_components(joined):
        rows = [exchangers[i] for i in group if isinstance(i, int)]
        unit = rows[0]["name"] if len(rows) == 1 else numbered("multi-stream exchanger")
        for row in rows:
            row["unit"] = unit
    for row in machines:
        row["name"] = numbered(row["type"])


def energy_links(machines: list[Row], exchangers: list[Row], shafts: Sequence[Row]) -> nx.MultiDiGraph[str]:
    """Work to and from each shaft, and the heat of each utility within a multi-stream exchanger."""
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()

    def link(unit: str, hub: str, gives: bool, stream: str, power: float) -> None:
        graph.add_nodes_from((name, {"type": name.rpartition(" ")[0]}) for name in (unit, hub))
        graph.add_edge(*((unit, hub) if gives else (hub, unit)), stream=stream, power=power)

    for row in (row for row in machines if row["type"] != "valve"):
        link(row["name"], f"shaft {row['shaft']}", row["type"] == "turbine", "work", row["power"])
    for row in (row for row in shafts if row["drive"] != "neither"):
        drive, number = row["drive"], row["shaft"]
        link(f"{drive} {number}", f"shaft {number}", drive == "motor", "work", row["power"])
    for row in exchangers:
        if (side := utility_side(row)) and row["unit"] != row["name"]:
            link(row["name"], row["unit"], side == "hot", row[side], row["duty"])
    return graph


def utility_side(exchanger: Row) -> str | None:
    return {"heater": "hot", "cooler": "cold"}.get(exchanger["name"].rpartition(" ")[0])


def flowsheet(
    blocks: list[Row],
    flows: list[Row],
    machines: list[Row],
    exchangers: list[Row],
    shafts: Sequence[Row] = (),
) -> nx.MultiDiGraph[str]:
    """Each block is a mixer, its exchanger and a splitter. Those that only pass a stream on are dropped."""
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    state = {row["name"]: row for row in blocks}
    unit = {
        row[side]: row["unit"] for row in exchangers for side in ("hot", "cold") if row.get("utility") != side
    }

    def pipe(origin: str, end: str, block: Row, flow: float, at: str | None) -> None:
        temperature = block[f"{at}_temperature"] if at else None
        graph.add_edge(
            origin,
            end,
            stream=block["stream"],
            flow=flow,
            temperature=temperature,
            pressure=block["pressure"],
        )

    for name, block in state.items():
        mixer, splitter, stream = f"mixer {name}", f"splitter {name}", block["stream"]
        graph.add_nodes_from([(mixer, {"type": "mixer"}), (splitter, {"type": "splitter"})])
        if name in unit:
            graph.add_node(unit[name], type=unit[name].rpartition(" ")[0])
            pipe(mixer, unit[name], block, block["flow"], "inlet")
        pipe(unit.get(name, mixer), splitter, block, block["flow"], "outlet")
        for port, ends in (("feed", (f"feed {stream}", mixer)), ("product", (splitter, f"product {stream}"))):
            if block[port]:
                graph.add_node(f"{port} {stream}", type=port)
                pipe(*ends, block, block[port], None if port == "feed" else "outlet")
    on = {(row["from"], row["to"]): row for row in machines}
    for row in flows:
        origin, end, machine = (
            f"splitter {row['from']}",
            f"mixer {row['to']}",
            on.get((row["from"], row["to"])),
        )
        if machine:
            graph.add_node(machine["name"], type=machine["type"])
            pipe(machine["name"], end, state[row["to"]], row["flow"], None)
        pipe(origin, machine["name"] if machine else end, state[row["from"]], row["flow"], "outlet")
    for node in list(graph):
        if (
            graph.nodes[node]["type"] in ("mixer", "splitter")
            and graph.in_degree(node) == graph.out_degree(node) == 1
        ):
            ((before, _, first),), ((_, after, second),) = (
                graph.in_edges(node, data=True),
                graph.out_edges(node, data=True),
            )
            graph.remove_node(node)
            graph.add_edge(before, after, **(second if second["temperature"] else first))
    links = energy_links(machines, exchangers, shafts)
    graph.add_nodes_from(links.nodes(data=True))
    graph.add_edges_from(links.edges(data=True))
    return graph
