"""The fuel gas network as a GDP. Blocks go by names such as `B1.2`, for row 1 and column 2."""

from __future__ import annotations

from itertools import product as combinations
from typing import Any

import pyomo.environ as pyo

from disjunctions import balances, boundary, outlet, product
from gdpnet.networks.common.grid import Cell, Pair
from gdpnet.networks.fuel_gas.case import FuelGasCase
from gdpnet.networks.fuel_gas.formulation import blending, energy
from gdpnet.networks.fuel_gas.formulation.costs import add_costs
from gdpnet.networks.fuel_gas.formulation.layout import Layout, Role
from gdpnet.networks.fuel_gas.formulation.streams import feeds_into, key, links_into, outlets
from gdpnet.networks.fuel_gas.paper import model as paper
from transforms.components import Block, Expression


def has_role(model: Block, block: Cell, role: Role) -> Expression:
    choice = model.block[str(block)].role
    return choice.none if role is None else choice.gives[role]


def build(case: FuelGasCase) -> Block:
    if not case.disjunctive:
        return paper.build(case)
    model = pyo.ConcreteModel()
    model.layout = layout = Layout(case)
    blending.add_sinks(model, case, layout)
    _add_streams(model, case, layout)
    for block in layout.roles:
        _add_material_balances(model, case, block)
    if case.thermal:
        energy.add_states(model, case, layout)
    model.boundary = pyo.Block([key(pair) for pair in layout.pairs])
    for pair in layout.pairs:
        _add_boundary(model, case, pair)
    for block in layout.roles:
        _add_role(model, case, block)
    if case.grid:
        _add_placement(model, case, layout)
    add_costs(model, case)
    return model


def _add_streams(model: Block, case: FuelGasCase, layout: Layout) -> None:
    """Feeds, links between blocks, and each block's product. Each has a `flow` and what it has `carried`."""
    spans = blending.content_ranges(case)
    model.block = pyo.Block([*map(str, layout.roles)])
    model.feed = pyo.Block([(source.name, str(block)) for source, block in layout.feeds])
    model.link = pyo.Block([key(link) for link in layout.links])

    for block, roles in layout.roles.items():
        here = model.block[str(block)]
        here.content = pyo.Var(list(spans), bounds=spans)
        here.product = pyo.Block()
        most = max((layout.demand(role)[1] for role in roles if role and role in model.sink), default=0.0)
        outlet(here.product, here.content, most)
    for link in layout.links:
        outlet(model.link[key(link)], model.block[str(link[0])].content, min(map(layout.capacity, link)))
    for source, block in layout.feeds:
        feed, content = model.feed[source.name, str(block)], blending.contents(case, source)
        feed.flow = pyo.Var(bounds=(0, min(source.max_flow * source.max_use, layout.capacity(block))))
        feed.carried = pyo.Expression(list(spans), initialize={k: content[k] * feed.flow for k in spans})


def _add_material_balances(model: Block, case: FuelGasCase, block: Cell) -> None:
    here, entering = model.block[str(block)], feeds_into(model, block) + links_into(model, block)
    leaving = outlets(model, block)
    here.throughput = pyo.Var(bounds=(0, model.layout.capacity(block)))
    carried = {k: ([s.carried[k] for s in entering], [s.carried[k] for s in leaving]) for k in here.content}
    balances(here, here.throughput, [s.flow for s in entering], [s.flow for s in leaving], carried)


def _add_boundary(model: Block, case: FuelGasCase, pair: Pair) -> None:
    """A jump between distant blocks has the same alternatives as the boundary between neighbours."""
    block = model.boundary[key(pair)]
    ways = {"forward": pair, "backward": pair[::-1]}
    links = {way: model.link[key(link)] for way, link in ways.items() if link in model.layout.links}
    flows = [[links[way].flow] if way in links else None for way in ways]
    if not case.thermal:
        boundary(block, *flows)
        return
    first, second = (model.block[str(cell)].pressure for cell in pair)
    works = {way: [link.compression, link.expansion] for way, link in links.items()}
    boundary(
        block, *flows, pressures=(first, second), works=[work for both in works.values() for work in both]
    )
    for way, link in links.items():
        term = block.semi_restricted.component(way)
        term.other_way_idle = pyo.ConstraintList()
        for work in (work for other, both in works.items() if other != way for work in both):
            term.other_way_idle.add(work == 0)
        inlet, outlet = (first, second) if way == "forward" else (second, first)
        energy.choose_machine(term, case, link, inlet, outlet, allow_none=False)


def _add_role(model: Block, case: FuelGasCase, block: Cell) -> None:
    layout, here = model.layout, model.block[str(block)]
    out, needs = here.product, {}
    for sink in (sink for sink in case.sinks if sink.name in layout.roles[block]):
        taker = model.sink[sink.name]
        delivery = [out.flow == taker.flow, *(out.carried[k] == taker.carried[k] for k in out.carried)]
        needs[sink.name] = {
            "delivery": delivery,
            **(energy.delivery_limits(here, sink) if case.thermal else {}),
        }
    for pool in (pool for pool in case.pools if pool.name in layout.roles[block]):
        limit = [] if pool.max_flow is None else [here.throughput <= pool.max_flow]
        needs[pool.name] = {"no_product": [out.flow == 0], "capacity": limit}

    def barred_feeds(role: Role) -> dict[str, Any]:
        fed = (source.name for source, cell in layout.feeds if cell == block)
        return {
            "barred_feeds": [model.feed[s, str(block)].flow == 0 for s in fed if not layout.may_feed(s, role)]
        }

    here.role = pyo.Block()
    product(
        here.role,
        out.flow,
        {role: {**rows, **barred_feeds(role)} for role, rows in needs.items()},
        barred_feeds(None) if None in layout.roles[block] else None,
    )


def _add_placement(model: Block, case: FuelGasCase, layout: Layout) -> None:
    """Each sink has one block and each pool at most one. Gas flows only to roles that may take it."""
    model.placed = pyo.LogicalConstraintList()
    for count, items in ((pyo.exactly, case.sinks), (pyo.atmost, case.pools)):
        for item in items:
            model.placed.add(
                count(1, [has_role(model, block, item.name).indicator_var for block in layout.roles])
            )
    model.inlets = pyo.LogicalConstraintList()
    for pair, way in combinations(layout.pairs, ("forward", "backward")):
        origin, end = pair if way == "forward" else pair[::-1]
        types = model.boundary[key(pair)].choice.disjuncts
        flowing = [t.component(way).indicator_var for t in types if t.component(way) is not None]
        for role in layout.roles[end] if flowing else ():
            feeders = [r for r in layout.roles[origin] if layout.may_feed(r, role)]
            if set(layout.roles[origin]) - {*feeders, role} or (role is None and None not in feeders):
                allowed = [has_role(model, origin, r).indicator_var for r in feeders]
                model.inlets.add(
                    pyo.lor(*flowing).implies(pyo.lor(~has_role(model, end, role).indicator_var, *allowed))
                )
