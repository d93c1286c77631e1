"""The work and heat exchanger network as a GDP. Blocks go by names such as `B1.2`, for row 1 and column 2."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from disjunctions import balances, shaft
from gdpnet.networks.common.grid import Cell
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.extensive import blocks as extensive_blocks, boundaries as extensive_boundaries
from gdpnet.networks.work_heat.formulation import blocks, boundaries
from gdpnet.networks.work_heat.formulation.alternatives import (
    PASSAGES,
    between,
    has_port,
    how_many,
    mounted,
    terms_of,
)
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block, Expression


def build(case: WorkHeatCase) -> Block:
    model = pyo.ConcreteModel()
    model.layout = layout = Layout(case)
    add_block, add_boundary, add_balances = _FORMULATIONS[case.settings.formulation]
    model.block = pyo.Block([*map(str, layout.grid.blocks)])
    for cell in layout.grid.blocks:
        add_block(model.block[str(cell)], layout, cell)
    model.boundary = pyo.Block([(str(a), str(b)) for a, b in layout.pairs])
    for pair in layout.pairs:
        add_boundary(model, layout, pair)
    for cell in layout.grid.blocks:
        add_balances(model, layout, cell)
    if not case.settings.splits and not (layout.all_whole and case.settings.formulation == "extensive"):
        _add_single_paths(model, layout)
    ranges = {stream.name: stream.flows for stream in case.streams if stream.min_flow is not None}
    model.taken = pyo.Var(list(ranges), bounds=ranges)
    model.fed, model.delivered = (
        pyo.Constraint(
            [stream.name for stream in case.streams],
            rule={
                s.name: sum(b.component(port)[s.name] for b in model.block.values())
                == (s.flow if s.min_flow is None else model.taken[s.name])
                for s in case.streams
            },
        )
        for port in ("feed", "product")
    )
    model.shaft = pyo.Block(range(1, case.settings.shafts + 1))
    for number, block in model.shaft.items():
        net = sum(_load(edge, number) for edge in model.boundary.values())
        shaft(block, net, layout.law("motor"), layout.law("generator"))
        if most := case.settings.max_machines_per_shaft:
            on = [term.indicator_var for edge in model.boundary.values() for term in mounted(edge, number)]
            block.room = pyo.LogicalConstraint(expr=pyo.atmost(most, on))
    items = _costs(model, case)
    model.cost = pyo.Expression(list(items), initialize=items)
    model.total = pyo.Expression(expr=sum(items.values()))
    return model


def _load(edge: Block, shaft: int) -> Expression:
    if edge.component("shaft") is None:
        return sum(edge.compression.values()) - sum(edge.expansion.values())
    return edge.shaft.load[shaft]


def _add_single_paths(model: Block, layout: Layout) -> None:
    """A block has one inlet and one outlet at most, and a stream has one feed."""
    model.single_path = rows = pyo.ConstraintList()
    for cell in layout.grid.blocks:
        for port, step in (("product", 1), ("feed", -1)):
            links = (between(model, *(cell, other)[::step]) for other in layout.partners(cell))
            pipes = how_many([term for edge, way in links for term in terms_of(edge, PASSAGES, way)])
            rows.add(
                pipes + sum(has_port(model, model.block[str(cell)], s, port) for s in layout.streams) <= 1
            )
    for name in layout.streams:
        rows.add(sum(has_port(model, here, name, "feed") for here in model.block.values()) == 1)


def _add_block(here: Block, layout: Layout, cell: Cell) -> None:
    blocks.add_variables(here, layout, cell)
    blocks.add_fluid(here, layout)
    blocks.add_heating(here, layout)


def _add_balances(model: Block, layout: Layout, cell: Cell) -> None:
    """Whatever enters, with the work done on its way, mixes to the inlet state."""
    here, streams = model.block[str(cell)], layout.case.streams
    entering, leaving = sum(here.feed.values()), sum(here.product.values())
    energy = sum(layout.supply_enthalpy(stream) * here.feed[stream.name] for stream in streams)
    for other in layout.partners(cell):
        (edge, way), back = between(model, other, cell), between(model, cell, other)[1]
        entering, leaving = entering + edge.flow[way], leaving + edge.flow[back]
        energy += (
            edge.flow[way] * model.block[str(other)].enthalpy["outlet"]
            + edge.compression[way]
            - edge.expansion[way]
        )
    balances(here, here.flow, [entering], [leaving])
    here.mixing = pyo.Constraint(expr=here.flow * here.enthalpy["inlet"] == energy)


_FORMULATIONS = {
    "intensive": (_add_block, boundaries.add_boundary, _add_balances),
    "extensive": (
        extensive_blocks.add_block,
        extensive_boundaries.add_boundary,
        extensive_blocks.add_balances,
    ),
}


def _costs(model: Block, case: WorkHeatCase) -> dict[str, Any]:
    heats, edges, shafts = (
        [b.heat for b in model.block.values()],
        [*model.boundary.values()],
        [*model.shaft.values()],
    )
    items = {"exchangers": sum(unit.cost for unit in heats + edges if unit.component("cost") is not None)}
    for kind in ("hot", "cold"):
        items[f"{kind}_utility"] = sum(
            u.price * heat.duty[u.name] for u in case.utilities if u.type == kind for heat in heats
        )
    return items | {
        "machines": sum(unit.cost for edge in edges for unit in edge.unit.values()),
        "motors_and_generators": sum(s.bought.cost + s.sold.cost for s in shafts),
        "electricity": case.costs.electricity * sum(s.bought.power for s in shafts),
        "electricity_sold": -case.costs.electricity_revenue * sum(s.sold.power for s in shafts),
    }
