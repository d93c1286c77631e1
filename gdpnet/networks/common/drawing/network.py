"""A directed graph in layers. Each edge passes through a slot of its own, which holds its label."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from gdpnet.networks.common.drawing.figure import INK
from gdpnet.networks.common.drawing.panel import Panel, arrow, extent, write

FEED, UNIT, MACHINE, PRODUCT = "#e3f1e1", "#e8eef7", "#fdf0d5", "#f3e6f0"
_GAP = 0.12


class Edge(NamedTuple):
    start: Hashable
    end: Hashable
    label: str
    colour: str = INK
    dashed: bool = False
    """For a link that carries no fluid. It gives way to the others in the order of the layers."""


def network(
    title: str, nodes: Mapping[Any, tuple[str, str]], edges: Sequence[Edge], down: bool
) -> Panel | None:
    """`nodes` gives the label and colour of each. The layers run downwards, or to the right."""
    if not edges:
        return None
    rank, routes, labels = _ranks(edges), [], {}
    for number, edge in enumerate(edges):
        first, last = rank[edge.start], rank[edge.end]
        between = range(first, last, 1 if first < last else -1)[1:] or [first + 1]
        slots = [("slot", number, at) for at in between]
        rank.update(zip(slots, between, strict=True))
        labels[slots[0]] = edge.label
        routes.append([edge.start, *slots, edge.end])
    links: nx.MultiGraph[Any] = nx.MultiGraph(
        [pair for route in routes for pair in itertools.pairwise(route)]
    )
    size = {}  # along the layers' order, and across it
    for item in rank:
        width, height = extent(nodes[item][0] if item in nodes else labels.get(item, ""))
        pad = 0.2 if item in nodes else 0.06
        size[item] = (height + pad, width + pad) if down else (width + pad, height + pad)
    layers = [[item for item in rank if rank[item] == at] for at in range(max(rank.values()) + 1)]
    across = _arrange(layers, links, {item: room[1] for item, room in size.items()})
    depths = [max((size[item][0] for item in layer), default=0.0) for layer in layers]
    run = 0.32 if down else 0.7
    starts = [0.05, *(0.05 + total for total in itertools.accumulate(depth + run for depth in depths))]

    def point(item: Any, side: float, own: bool = False, offset: float = 0.0) -> tuple[float, float]:
        depth = depths[rank[item]]
        along = starts[rank[item]] + depth / 2 + side * (size[item][0] if own else depth) / 2
        return (across[item] + offset, along) if down else (along, across[item] + offset)

    def port(node: Any, slot: Any) -> float:
        beside = sorted({other for other in links[node] if rank[other] == rank[slot]}, key=across.__getitem__)
        return ((beside.index(slot) + 1) / (len(beside) + 1) - 0.5) * size[node][1]

    def paint(axes: Axes) -> None:
        for edge, (start, *slots, end) in zip(edges, routes, strict=True):
            way, back = rank[slots[0]] - rank[start], rank[slots[-1]] - rank[end]
            path = [point(start, way, own, port(start, slots[0])) for own in (True, False)]
            path += [point(slot, side) for slot in slots for side in (-way, way)]
            inlet = port(end, slots[-1])
            path.append(point(end, back * (1 + 0.2 / depths[rank[end]]), offset=inlet))
            axes.plot(
                *zip(*path, strict=True), color=edge.colour, linewidth=1.1, ls="--" if edge.dashed else "-"
            )
            arrow(axes, path[-1], point(end, back, True, inlet), edge.colour)
            paper = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            write(axes, *point(slots[0], 0), edge.label, color=edge.colour, bbox=paper)
        for node in (node for node in nodes if node in rank):
            (x, y), (width, height) = point(node, 0), size[node][:: -1 if down else 1]
            corner, shape = (x - width / 2, y - height / 2), "round,pad=0,rounding_size=0.05"
            axes.add_patch(FancyBboxPatch(corner, width, height, boxstyle=shape, fc=nodes[node][1], ec=INK))
            write(axes, x, y, nodes[node][0])

    length, breadth = starts[-1] - run + 0.05, max(across[item] + size[item][1] / 2 for item in rank) + 0.05
    return Panel(title, *((breadth, length) if down else (length, breadth)), paint)


def _ranks(edges: Sequence[Edge]) -> dict[Any, int]:
    """Even numbers that rise along every edge but those that close a loop.

    A node with dashed edges alone goes as near as it can to those that it is joined to.
    """
    whole: nx.DiGraph[Any] = nx.DiGraph([edge[:2] for edge in edges if not edge.dashed])
    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_nodes_from(whole)
    for start, end in nx.edge_dfs(whole, sorted(whole, key=lambda node: bool(whole.pred[node]))):
        if start != end:
            graph.add_edge(*((end, start) if nx.has_path(graph, end, start) else (start, end)))
    links: nx.Graph[Any] = nx.Graph([edge[:2] for edge in edges if edge.dashed])
    graph.add_nodes_from(links)
    rank = {node: 2 * at for at, nodes in enumerate(nx.topological_generations(graph)) for node in nodes}
    for node in graph:
        if not graph.pred[node] and graph.succ[node]:
            rank[node] = min(rank[after] for after in graph.succ[node]) - 2
    placed = set(whole)
    for node in sorted((node for node in links if node not in whole), key=lambda node: -links.degree[node]):
        near = [rank[other] for other in links[node] if other in placed] or [0]
        gives = all(edge.end != node for edge in edges)
        free = [at for at in range(min(near) - 2, max(near) + 3, 2) if at not in near]
        rank[node] = min(free, key=lambda at: (sum(abs(at - x) for x in near), at if gives else -at))
        placed.add(node)
    least = min(rank.values())
    return {node: at - least for node, at in rank.items()}


def _arrange(layers: list[list[Any]], links: Any, room: Mapping[Any, float]) -> dict[Any, float]:
    """Sweep to and fro. Each item goes as near its neighbours in the layer before as the others let it."""
    at = {item: float(i) for layer in layers for i, item in enumerate(layer)}
    for sweep in range(9):
        before: set[Any] = set()
        for layer in layers[:: -1 if sweep % 2 else 1]:
            wish = {item: fmean([at[o] for o in links[item] if o in before] or [at[item]]) for item in layer}
            layer.sort(key=wish.__getitem__)
            edge = -1e9
            for item in layer:
                at[item] = max(wish[item], edge + room[item] / 2)
                edge = at[item] + room[item] / 2 + _GAP
            shift = fmean([wish[item] - at[item] for item in layer] or [0.0])
            at.update({item: at[item] + shift for item in layer})
            before = set(layer)
    least = min(at[item] - room[item] / 2 for item in at)
    return {item: place - least + 0.05 for item, place in at.items()}
