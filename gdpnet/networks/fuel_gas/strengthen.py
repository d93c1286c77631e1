"""Valid inequalities for fuel gas and pooling networks."""

from __future__ import annotations

from itertools import pairwise

import networkx as nx
import pyomo.environ as pyo

from gdpnet.networks.common.grid import Cell
from gdpnet.networks.common.strengthening import Strengthening
from gdpnet.networks.fuel_gas.case import FuelGasCase
from gdpnet.networks.fuel_gas.formulation.blending import blending_bound, contents
from gdpnet.networks.fuel_gas.formulation.layout import Layout
from gdpnet.networks.fuel_gas.formulation.streams import key, outlets
from gdpnet.networks.fuel_gas.model import has_role
from transforms.components import Block, Expression


def _blending_bound(block: Block, case: FuelGasCase, model: Block) -> None:
    bound = blending_bound(case)
    if bound is not None and pyo.is_potentially_variable(model.gas_cost.expr):
        size = max(1.0, abs(bound))
        block.least_cost = pyo.Constraint(expr=model.gas_cost / size >= bound / size - 1e-7)


def _proportions(block: Block, case: FuelGasCase, model: Block) -> None:
    """The pq formulation: each block's gas as shares of the sources, and each stream's as flows from them."""
    layout = model.layout
    block.of = pyo.Block([*map(str, layout.roles)])
    origins = {cell: _sources_of(layout, cell) for cell in layout.roles}
    for cell, sources in origins.items():
        here, streams, names = block.of[str(cell)], outlets(model, cell), [source.name for source in sources]
        here.flow = pyo.Var(
            range(len(streams)),
            names,
            bounds={(i, n): s.flow.bounds for i, s in enumerate(streams) for n in names},
        )
        here.rows = pyo.ConstraintList()
        for i, stream in enumerate(streams):
            here.rows.add(stream.flow == sum(here.flow[i, name] for name in names))
            for k, carried in stream.carried.items():
                here.rows.add(carried == sum(contents(case, s)[k] * here.flow[i, s.name] for s in sources))
        if len(streams) > 1 and names:  # a block with one outlet mixes linearly
            _share_out(here, streams, names, layout.capacity(cell))
    for cell, sources in origins.items():
        here = block.of[str(cell)]
        for name in (source.name for source in sources):
            entering = [model.feed[name, str(cell)].flow] if (name, str(cell)) in model.feed else []
            for link in layout.into(cell):
                index = 1 + layout.out_of(link[0]).index(link), name
                upstream = block.of[key(link)[0]].flow
                entering += [upstream[index]] if index in upstream else []
            here.rows.add(sum(entering) == sum(here.flow[:, name]))


def _share_out(here: Block, streams: list[Expression], names: list[str], capacity: float) -> None:
    here.share = pyo.Var(names, bounds=(0, 1))
    here.rows.add(sum(here.share.values()) == 1)
    for name in names:
        here.rows.add(sum(here.flow[:, name]) <= capacity * here.share[name])
        for i, stream in enumerate(streams):
            here.rows.add(here.flow[i, name] == here.share[name] * stream.flow)


def _sources_of(layout: Layout, cell: Cell) -> list[Expression]:
    links = nx.DiGraph(layout.links)
    links.add_node(cell)
    upstream = nx.ancestors(links, cell) | {cell}
    return list({source.name: source for source, fed in layout.feeds if fed in upstream}.values())


def _symmetry(block: Block, case: FuelGasCase, model: Block) -> None:
    layout = model.layout
    block.placed, block.sorted = pyo.LogicalConstraintList(), pyo.ConstraintList()
    if case.grid and case.grid.jump_flows:  # every block reaches every other, so places mean nothing
        for sink, cell in zip(case.sinks, layout.grid.blocks, strict=False):
            block.placed.add(has_role(model, cell, sink.name).indicator_var)
        alike = [layout.grid.blocks[len(case.sinks) :]]
    elif case.grid:
        first = [
            has_role(model, cell, case.sinks[0].name).indicator_var for cell in layout.grid.representatives()
        ]
        block.placed.add(pyo.lor(*first))
        alike = []
    else:
        alike = _alike_pools(case, layout)
    for cells in alike:
        for larger, smaller in pairwise(cells):
            block.sorted.add(model.block[str(larger)].throughput >= model.block[str(smaller)].throughput)


def _alike_pools(case: FuelGasCase, layout: Layout) -> list[list[Cell]]:
    """Groups of pools of which any two can trade places."""
    cells = {pool.name: Cell(1, column) for column, pool in enumerate(case.pools, 1)}
    groups = (
        group
        for size in dict.fromkeys(pool.max_flow for pool in case.pools)
        for group in layout.alike(pool.name for pool in case.pools if pool.max_flow == size)
    )
    return sorted([cells[name] for name in group] for group in groups)


STRENGTHENINGS = (
    Strengthening("blending-bound", _blending_bound),
    Strengthening("proportions", _proportions, fits=lambda case: case.disjunctive),
    Strengthening("symmetry", _symmetry, keeps_every_design=False, fits=lambda case: case.disjunctive),
)
