"""The superstructure: every pipe that may be laid, and which of them run uphill."""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import networkx as nx

from gdpnet.networks.hydrogen.case import HydrogenCase, Utility

HYDROGEN = "hydrogen"


class Node(NamedTuple):
    """A purifier is three nodes: `purifier` takes the feed, `product` and `residue` leave it."""

    type: str
    name: str

    def __str__(self) -> str:
        return self.type if self.type == "fuel" else f"{self.type} {self.name}"


FUEL = Node("fuel", "fuel")

Line = tuple[Node, Node]


def key(line: Line) -> tuple[str, str]:
    return str(line[0]), str(line[1])


class Layout:
    """Nodes carry `capacity`, `pressure`, and `content` where it is known beforehand."""

    def __init__(self, case: HydrogenCase) -> None:
        self.case = case
        self.components = [HYDROGEN, *(f"impurity {name}" for name in case.impurities)]
        self.graph: nx.DiGraph[Node] = nx.DiGraph()
        self._add_nodes()
        self.boosters: dict[Node, list[Line]] = {}
        """The lines that share a new compressor, by the sink it feeds or the supply it lifts."""
        for origins, ends in (
            (("utility", "source", "product"), ("header", "compressor")),
            (("source", "compressor"), ("purifier",)),
            (("compressor",), ("header", "sink")),
            (("header",), ("sink", "compressor")),
            (("source", "header", "residue"), ("fuel",)),
            (("utility", "source", "product"), ("sink",) if case.settings.direct_pipes else ()),
        ):
            for line in product(self.nodes(*origins), self.nodes(*ends)):
                self._add_line(*line)
        self.lines: list[Line] = list(self.graph.edges)

    def nodes(self, *types: str) -> list[Node]:
        return [node for node in self.graph if node.type in types]

    def into(self, node: Node) -> list[Line]:
        return list(self.graph.in_edges(node))

    def out_of(self, node: Node) -> list[Line]:
        return list(self.graph.out_edges(node))

    def capacity(self, *nodes: Node) -> float:
        return min(self.graph.nodes[node]["capacity"] for node in nodes)

    def pressure(self, node: Node, entering: bool = False) -> float | None:
        """At its outlet, or that which gas needs to enter it."""
        return self.graph.nodes[node]["suction" if entering and node.type == "compressor" else "pressure"]

    def content(self, node: Node) -> dict[str, float] | None:
        return self.graph.nodes[node].get("content")

    def content_range(self, component: str) -> tuple[float, float]:
        levels = [content[component] for content in map(self.content, self.graph) if content]
        return min(levels), max(levels)

    def _add_nodes(self) -> None:
        case, settings = self.case, self.case.settings
        offgas = sum(source.flow for source in case.sources)
        bought = {u.name: _most_useful(case, u) if u.max_flow is None else u.max_flow for u in case.utilities}

        def add(kind: str, name: str, capacity: float | None, pressure: float | None, **more: object) -> None:
            limit = sum(bought.values()) + offgas if capacity is None else capacity
            self.graph.add_node(Node(kind, name), capacity=limit, pressure=pressure, **more)

        def content(purity: float, impurities: dict[str, float]) -> dict[str, float]:
            levels = [purity, *(impurities.get(name, 0.0) for name in case.impurities)]
            return dict(zip(self.components, levels, strict=True))

        for u in case.utilities:
            add("utility", u.name, bought[u.name], u.pressure, content=content(u.purity, u.impurities))
        for s in case.sources:
            add("source", s.name, s.flow, s.pressure, content=content(s.purity, s.impurities))
        for p in case.purifiers:
            feed = offgas if p.max_feed is None else min(p.max_feed, offgas)
            add("purifier", p.name, feed, p.inlet_pressure)
            made = content(p.product_purity, p.product_impurities)
            add("product", p.name, feed, p.product_pressure or p.inlet_pressure, content=made)
            add("residue", p.name, feed, p.residue_pressure)
        for c in case.compressors if case.pressures_count else ():
            grows = case.compressors_may_grow and (c.outlet_pressure or 0) > (c.inlet_pressure or 0)
            add(
                "compressor",
                c.name,
                None if grows else c.max_flow,
                c.outlet_pressure,
                suction=c.inlet_pressure,
            )
        for header in case.all_headers:
            add("header", header.name, None, header.pressure)
        for k in case.sinks:
            add("sink", k.name, k.flow, k.pressure)
        add(*FUEL, None, settings.fuel_pressure)

    def _add_line(self, origin: Node, end: Node) -> None:
        given, needed = self.pressure(origin) or math.inf, self.pressure(end, entering=True) or 0
        uphill = self.case.pressures_count and given < needed * (1 - 1e-9)
        if uphill and "compressor" in (origin.type, end.type):
            return
        self.graph.add_edge(origin, end)
        if uphill:
            self.boosters.setdefault(end if end.type == "sink" else origin, []).append((origin, end))


def _most_useful(case: HydrogenCase, utility: Utility) -> float:
    """A bound for a utility that has none: all the demand, plus enough to dilute all the off-gas.

    Under a tight cap on connections, dilution can be the only way to bring a header up to a sink's limits.
    """
    dilution = 0.0
    for source in case.sources:
        ratios = [0.0]
        for sink in case.sinks:
            margins = [(sink.min_purity - source.purity, utility.purity - sink.min_purity)]
            for name, limit in sink.max_impurities.items():
                margins.append(
                    (source.impurities.get(name, 0.0) - limit, limit - utility.impurities.get(name, 0.0))
                )
            ratios += [short / spare for short, spare in margins if spare > 0]
        dilution += source.flow * max(ratios)
    return sum(sink.flow for sink in case.sinks) + dilution
