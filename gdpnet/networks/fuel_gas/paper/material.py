"""Flows by component, their directions, and the material balances: (1) to (6), (13) to (25) and (42)."""

from __future__ import annotations

import pyomo.environ as pyo

from gdpnet.networks.common.grid import Cell, Pair
from gdpnet.networks.fuel_gas.case import FuelGasCase, Source
from gdpnet.networks.fuel_gas.formulation import blending
from gdpnet.networks.fuel_gas.formulation.streams import feeds_into, key
from gdpnet.networks.fuel_gas.paper.terms import boundaries, crossings, define_each, jumps, products_of, sides
from transforms.components import Block, Expression

_WHOLE = "all gas"
"""Stands for the one component of a case that lists none."""


def add_material(model: Block, case: FuelGasCase) -> None:
    layout, spans = model.layout, blending.content_ranges(case)
    sinks = {sink.name for sink in case.sinks}
    model.block = pyo.Block([*map(str, layout.roles)])
    model.feed = pyo.Block([(source.name, str(cell)) for source, cell in layout.feeds])
    model.link = pyo.Block([key(link) for link in layout.links])
    model.product = pyo.Block([(r, str(c)) for c, roles in layout.roles.items() for r in roles if r in sinks])
    model.boundary = pyo.Block([key(pair) for pair in boundaries(model)])
    for here in model.block.values():
        here.content = pyo.Var(list(spans), bounds=spans)
    for source, cell in layout.feeds:
        _add_feed(model.feed[source.name, str(cell)], case, source, layout.capacity(cell))
    for link in layout.links:
        _add_outlet(model.link[key(link)], case, model.block[str(link[0])], min(map(layout.capacity, link)))
    for (sink, block), product in model.product.items():
        _add_outlet(product, case, model.block[block], layout.demand(sink)[1])
    for pair in boundaries(model):
        _add_boundary(model, case, pair)
    for cell in layout.roles:
        _add_balance(model, case, cell)


def _add_total(stream: Block, case: FuelGasCase, most: float) -> None:
    """(13) to (17)."""
    stream.flow = pyo.Var(bounds=(0, most))
    if case.components:
        stream.flow_is = pyo.Constraint(expr=stream.flow == sum(stream.carried[k] for k in _species(case)))


def _add_feed(feed: Block, case: FuelGasCase, source: Source, capacity: float) -> None:
    """(6)."""
    most = min(source.max_flow * source.max_use, capacity)
    feed.share = pyo.Var(bounds=(0, most / source.max_flow if source.max_flow else 0))
    taken = source.max_flow * feed.share
    define_each(feed, "carried", {k: level * taken for k, level in blending.contents(case, source).items()})
    _add_total(feed, case, most)
    if not case.components:
        feed.flow_is = pyo.Constraint(expr=feed.flow == taken)


def _add_outlet(stream: Block, case: FuelGasCase, origin: Block, most: float) -> None:
    """(18) to (22)."""
    ranges = {k: blending.carried_range(level.bounds, most) for k, level in origin.content.items()}
    stream.carried = pyo.Var(list(ranges), bounds=ranges)
    _add_total(stream, case, most)
    stream.one_composition = pyo.Constraint(
        list(ranges), rule=lambda s, k: s.carried[k] == origin.content[k] * s.flow
    )


def _species(case: FuelGasCase) -> list[str]:
    return [component.name for component in case.components] or [_WHOLE]


def _conserved(case: FuelGasCase) -> list[str]:
    """The components, and the qualities that the sources carry besides."""
    return list(dict.fromkeys([*_species(case), *blending.contents(case, case.sources[0])]))


def _amount(case: FuelGasCase, stream: Block, k: str) -> Expression:
    return stream.flow if k == _WHOLE and not case.components else stream.carried[k]


def _add_boundary(model: Block, case: FuelGasCase, pair: Pair) -> None:
    """(23) to (25) and (42). One M serves every component: the most that the two blocks can pass."""
    boundary, most = model.boundary[key(pair)], min(map(model.layout.capacity, pair))
    ways = {sign: model.link[key(link)] for sign, link in crossings(model, pair)}
    net = {k: sum(sign * _amount(case, way, k) for sign, way in ways.items()) for k in _conserved(case)}
    define_each(boundary, "net", net)
    boundary.forward, boundary.restricted = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    boundary.direction, boundary.closing = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    for k in _species(case):
        for sign, way in ways.items():
            name, open_ = ("forward", boundary.forward) if sign > 0 else ("backward", 1 - boundary.forward)
            boundary.direction[name, k] = _amount(case, way, k) <= most * open_
        boundary.closing[k] = boundary.net[k] <= most * (1 - boundary.restricted)


def _add_balance(model: Block, case: FuelGasCase, cell: Cell) -> None:
    """(1) to (5), and the limit on what passes through the block."""
    layout, here, conserved = model.layout, model.block[str(cell)], _conserved(case)
    groups = {
        "fed": (1, feeds_into(model, cell)),
        "delivered": (-1, products_of(model, cell)),
        "jumped_in": (1, [model.link[key(link)] for link in jumps(model, layout.into(cell))]),
        "jumped_out": (-1, [model.link[key(link)] for link in jumps(model, layout.out_of(cell))]),
    }
    terms = [(sign, boundary.net) for sign, boundary in sides(model, cell)]
    for name, (sign, streams) in groups.items():
        if streams:
            sums = {k: sum(_amount(case, stream, k) for stream in streams) for k in conserved}
            terms.append((sign, define_each(here, name, sums)))
    here.balance = pyo.Constraint(
        conserved if terms else [], rule=lambda _, k: sum(sign * flows[k] for sign, flows in terms) == 0
    )
    onward = [model.link[key(link)] for link in layout.out_of(cell)]
    here.throughput = pyo.Expression(expr=sum(s.flow for s in (*products_of(model, cell), *onward)))
    if onward:
        here.capacity = pyo.Constraint(expr=here.throughput <= layout.capacity(cell))
