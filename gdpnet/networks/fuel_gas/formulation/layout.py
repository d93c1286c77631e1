"""Which block may be which pool or sink, and who may feed whom."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations, product

import networkx as nx

from gdpnet.networks.common.grid import Cell, Grid, Pair
from gdpnet.networks.fuel_gas.case import FuelGasCase

Role = str | None
"""The name of a pool or sink. None is a block that is neither: a free mixer, or idle if pools are listed."""


class Layout:
    def __init__(self, case: FuelGasCase, *, movable_sinks: bool = False) -> None:
        """With `movable_sinks`, sinks that are connected alike may take each other's blocks."""
        self.case = case
        sinks, pools = [sink.name for sink in case.sinks], [pool.name for pool in case.pools]
        self.roles: dict[Cell, list[Role]]
        if case.grid:
            self.grid = Grid(case.grid.rows, case.grid.columns)
            self.roles = {block: [*sinks, *pools, None] for block in self.grid.blocks}
        else:
            rows = [pools, sinks] if pools else [sinks]
            self.grid = Grid(len(rows), max(map(len, rows)))
            self.roles = {
                Cell(i, j): [name] for i, row in enumerate(rows, 1) for j, name in enumerate(row, 1)
            }
        self.supply = self._supply_graph()
        """An edge from each source or role to each role that it may feed."""
        if movable_sinks and not case.grid:
            peers = {name: group for group in self.alike(sinks) for name in group}
            for roles in self.roles.values():
                roles[:] = peers.get(roles[0] or "", roles)
        pairs = self.grid.pairs(not case.grid or case.grid.jump_flows)
        self.pairs = [
            p for p in pairs if set(p) <= self.roles.keys() and (self._open(p) or self._open(p[::-1]))
        ]
        self.links = [link for pair in self.pairs for link in (pair, pair[::-1]) if self._open(link)]
        self.feeds = [
            (source, block)
            for source, block in product(case.sources, self.roles)
            if any(self.may_feed(source.name, role) for role in self.roles[block])
        ]

    def may_feed(self, origin: Role, end: Role) -> bool:
        return self.supply.has_edge(origin or "", end or "")

    def alike(self, names: Iterable[str]) -> list[list[str]]:
        """Groups of pools or sinks of which any two can trade places without changing who may feed whom."""
        names, edges = list(names), set(self.supply.edges)
        twins: nx.Graph[str] = nx.Graph()
        for a, b in combinations(names, 2):
            swap = {a: b, b: a}
            if {(swap.get(x, x), swap.get(y, y)) for x, y in edges} == edges:
                twins.add_edge(a, b)
        return [sorted(group, key=names.index) for group in nx.connected_components(twins)]

    def into(self, block: Cell) -> list[Pair]:
        return [link for link in self.links if link[1] == block]

    def out_of(self, block: Cell) -> list[Pair]:
        return [link for link in self.links if link[0] == block]

    def demand(self, sink: str) -> tuple[float, float]:
        limits = next(item.flow for item in self.case.sinks if item.name == sink)
        return limits or (0.0, sum(source.max_flow for source in self.case.sources))

    def capacity(self, block: Cell) -> float:
        """The most that leaves a block. No flow exceeds all that the sinks can take."""
        sources, sinks = self.case.sources, self.case.sinks
        overall = min(
            sum(s.max_flow * s.max_use for s in sources), sum(self.demand(s.name)[1] for s in sinks)
        )
        limits: dict[Role, float | None] = {pool.name: pool.max_flow for pool in self.case.pools}
        limits.update({s.name: self.demand(s.name)[1] for s in sinks if not self.supply.out_degree(s.name)})
        most = (limits.get(role) for role in self.roles[block])
        return max(overall if limit is None else min(limit, overall) for limit in most)

    def _open(self, link: Pair) -> bool:
        return any(self.may_feed(a, b) for a, b in product(self.roles[link[0]], self.roles[link[1]]))

    def _supply_graph(self) -> nx.DiGraph[str]:
        """A free mixer goes by the empty name."""
        case = self.case
        sources, pools, sinks = (
            [item.name for item in table] for table in (case.sources, case.pools, case.sinks)
        )
        inlets = {
            pool.name: [*sources, *pools] if pool.inlets is None else pool.inlets for pool in case.pools
        }
        usual = [*pools, *sinks] if pools else [*sources, *sinks, ""] if case.grid else sources
        inlets.update({sink.name: usual if sink.inlets is None else sink.inlets for sink in case.sinks})
        if case.grid and not pools:
            inlets[""] = usual
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from([*sources, *pools, *sinks])
        graph.add_edges_from((a, b) for b, feeders in inlets.items() for a in feeders if a != b or not a)
        return graph
