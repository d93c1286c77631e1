"""The physics of one operating mode again, from the case and the flows in `connections` alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import networkx as nx

from gdpnet.networks.common.checklist import Checklist, Tables
from gdpnet.networks.common.schema import Item
from gdpnet.networks.hydrogen.case import HydrogenCase

Node = tuple[str, str]

_MAY_FEED = {
    "utility": {"header"},
    "source": {"header", "purifier", "fuel"},
    "product": {"header"},
    "residue": {"fuel"},
    "header": {"sink", "fuel"},
}
BOOSTERS = ("new compressor", "old compressor")
MACHINES = ("compressor", *BOOSTERS)


class Network:
    def __init__(self, case: HydrogenCase, tables: Tables, checklist: Checklist) -> None:
        self.case, self.checklist = case, checklist
        self.scale = 1e-3 * max(1e-6, *(sink.flow for sink in case.sinks))
        self.columns = ["purity", *(f"impurity_{name}" for name in case.impurities)]
        self.items: dict[Node, Any] = {}
        tables_of: dict[str, Sequence[Item]] = {
            "utility": case.utilities,
            "source": case.sources,
            "sink": case.sinks,
            "header": case.headers and case.all_headers,
            "compressor": case.compressors if case.pressures_count else [],
            **dict.fromkeys(("purifier", "product", "residue"), case.purifiers),
        }
        for kind, items in tables_of.items():
            self.items.update({(kind, item.name): item for item in items})
        self.graph: Any = nx.DiGraph()
        self.graph.add_nodes_from(self.items)
        for row in tables["connections"]:
            pipe = (row["from_type"], row["from"]), (row["to_type"], row["to"])
            checklist.require(not self.graph.has_edge(*pipe), f"{label(*pipe)} is listed twice")
            self.graph.add_edge(*pipe, row=row, flow=float(row["flow"]))
        self.content: dict[Node, list[float]] = {}

    def nodes(self, *kinds: str) -> list[Node]:
        return [node for node in self.graph if node[0] in kinds]

    def inflow(self, node: Node) -> float:
        return float(sum(flow for _, _, flow in self.graph.in_edges(node, data="flow")))

    def outflow(self, node: Node) -> float:
        return float(sum(flow for _, _, flow in self.graph.out_edges(node, data="flow")))

    def check(self) -> None:
        self.check_routes()
        if self.checklist.passed:
            self.check_flows()
        if self.checklist.passed:
            self.check_contents()
            if self.case.pressures_count:
                self.check_pressures()

    def check_routes(self) -> None:
        checklist, graph, settings = self.checklist, self.graph, self.case.settings
        for node in graph:
            known = node in self.items or node[0] in ("fuel", "new compressor")
            known = known or (node[0] == "header" and not self.case.headers)
            known = known or (node[0] == "old compressor" and node[1] in self.case.old_compressors)
            checklist.require(known, f"the case has no {label(node)}")
        for origin, nearby in graph.edges:
            ends = graph.successors(nearby) if nearby[0] in MACHINES else [nearby]
            for end in ends if origin[0] not in MACHINES else ():
                direct = (
                    settings.direct_pipes and end[0] == "sink" and "header" in _MAY_FEED.get(origin[0], ())
                )
                checklist.require(
                    direct or end[0] in _MAY_FEED.get(origin[0], ()), f"{label(origin, end)} is not allowed"
                )
        for machine in self.nodes(*BOOSTERS):
            feeds_a_sink = [end[0] for end in graph.successors(machine)] == ["sink"]
            checklist.require(
                feeds_a_sink or graph.in_degree(machine) == 1, f"{label(machine)} serves several sites"
            )
        checklist.within("the number of headers", len(self.nodes("header")), high=len(self.case.all_headers))
        checklist.within("the number of connections", graph.number_of_edges(), high=settings.max_connections)
        added = len(self.nodes("new compressor"))
        checklist.within("the number of new compressors", added, high=self.case.new_compressor_limit)

    def check_flows(self) -> None:
        checklist, scale = self.checklist, self.scale
        for origin, end, flow in self.graph.edges(data="flow"):
            checklist.within(
                f"the flow of {label(origin, end)}",
                flow,
                self.case.settings.min_flow,
                self.case.settings.max_flow,
                scale,
            )
        for node in self.graph:
            kind, item, what = node[0], self.items.get(node), f"the flow of {label(node)}"
            entering, leaving = self.inflow(node), self.outflow(node)
            if item and kind == "source" and item.optional:
                checklist.within(what, leaving, high=item.flow, scale=scale)
            elif kind in ("source", "sink"):
                checklist.equal(what, entering + leaving, self.items[node].flow, scale)
            elif kind == "purifier":
                leaving = self.outflow(("product", node[1])) + self.outflow(("residue", node[1]))
                checklist.within(what, entering, high=self.items[node].max_feed, scale=scale)
            if kind in ("header", "purifier", *MACHINES):
                checklist.equal(f"the flow out of {label(node)}", leaving, entering, scale)
            # a retrofit's accounts hold a compressor that takes power to its enlarged size
            grows = (
                item
                and kind == "compressor"
                and self.case.compressors_may_grow
                and item.outlet_pressure > item.inlet_pressure
            )
            if item and kind in ("utility", "compressor") and not grows:
                checklist.within(what, leaving, high=item.max_flow, scale=scale)

    def check_contents(self) -> None:
        """Mix from the supplies onwards. Contents are in percent."""
        order = self.graph.copy()
        order.add_edges_from((unit, ("residue", unit[1])) for unit in self.nodes("purifier"))
        if not self.checklist.require(nx.is_directed_acyclic_graph(order), "gas runs in a loop"):
            return
        for node in nx.topological_sort(order):
            self.content[node] = self._content(node)
        for origin, end, row in self.graph.edges(data="row"):
            for column, level in zip(self.columns, self.content[origin], strict=True):
                what = f"the {column} of {label(origin, end)}, times its flow,"
                self.checklist.equal(what, row[column] * row["flow"], level * row["flow"], 100 * self.scale)
        for sink in self.case.sinks:
            if sink.flow:
                purity, *levels = self.content["sink", sink.name]
                self.checklist.within(f"the purity of sink {sink.name}", purity, low=100 * sink.min_purity)
                for name, level in zip(self.case.impurities, levels, strict=True):
                    limit = 100 * sink.max_impurities.get(name, 1.0)
                    self.checklist.within(
                        f"{name} in sink {sink.name}", level, high=limit, scale=self._trace(name)
                    )

    def _trace(self, impurity: str) -> float:
        """An impurity is measured against the most that any supply holds, however little that is."""
        supplies = self.nodes("utility", "source", "product")
        return max(self.content[node][1 + self.case.impurities.index(impurity)] for node in supplies) or 1.0

    def _content(self, node: Node) -> list[float]:
        kind, item = node[0], self.items.get(node)
        if item and kind in ("utility", "source", "product"):
            made = kind == "product"
            purity = item.product_purity if made else item.purity
            impurities = item.product_impurities if made else item.impurities
            return [100 * purity, *(100 * impurities.get(name, 0.0) for name in self.case.impurities)]
        if item and kind == "residue":
            return self._residue(item)
        inlets = [(self.content[origin], flow) for origin, _, flow in self.graph.in_edges(node, data="flow")]
        total = self.inflow(node) or math.inf
        return [sum(levels[i] * flow for levels, flow in inlets) / total for i in range(len(self.columns))]

    def _residue(self, unit: Any) -> list[float]:
        inlet, outlet = ("purifier", unit.name), ("product", unit.name)
        fed = [self.inflow(inlet) * level / 100 for level in self.content[inlet]]
        made = [self.outflow(outlet) * level / 100 for level in self._content(outlet)]
        residue, rejected = (
            self.outflow(("residue", unit.name)),
            [a - b for a, b in zip(fed, made, strict=True)],
        )
        self.checklist.equal(
            f"the hydrogen that {unit.name} recovers", made[0], unit.recovery * fed[0], self.scale
        )
        for amount in (*rejected, residue - sum(rejected)):
            self.checklist.within(
                f"a component of the residue of {unit.name}", amount, low=0.0, scale=self.scale
            )
        return [100 * amount / (residue or math.inf) for amount in rejected]

    def pressure(self, node: Node, leaving: bool) -> float | None:
        kind, item, settings = node[0], self.items.get(node), self.case.settings
        if item is None:
            return {"header": settings.header_pressure, "fuel": settings.fuel_pressure}.get(kind)
        if kind == "compressor":
            return item.outlet_pressure if leaving else item.inlet_pressure
        if kind == "product":
            return item.product_pressure or item.inlet_pressure
        return getattr(
            item, {"purifier": "inlet_pressure", "residue": "residue_pressure"}.get(kind, "pressure")
        )

    def check_pressures(self) -> None:
        """Gas flows downhill, except inside a compressor."""
        for origin, end in self.graph.edges:
            needed = self.pressure(end, leaving=False)
            if needed is not None:
                what = f"the pressure that {label(origin, end)} needs"
                self.checklist.within(what, needed, high=self.pressure(origin, leaving=True))

    def check_summaries(self, tables: Tables) -> None:
        def received(*kinds: str) -> dict[str, dict[str, Any]]:
            return {
                node[1]: {
                    "flow": self.inflow(node),
                    **dict(zip(self.columns, self.content[node], strict=True)),
                }
                for node in self.nodes(*kinds)
                if self.graph.in_degree(node)
            }

        purifiers = received("purifier")
        for name, row in purifiers.items():
            row.update({outlet: self.outflow((outlet, name)) for outlet in ("product", "residue")})
        expected = {
            "headers": received("header"),
            "compressors": received(*MACHINES),
            "purifiers": purifiers,
            "sinks": received("sink"),
            "utilities": {node[1]: {"flow": self.outflow(node)} for node in self.nodes("utility")},
        }
        for name, rows in expected.items():
            self.checklist.table(name, tables[name], rows, scale=max(1.0, self.scale))


def label(*nodes: Node) -> str:
    return " -> ".join(kind if kind == "fuel" else f"{kind} {name}" for kind, name in nodes)
