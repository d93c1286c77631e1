"""A block superstructure as a GDP, from the user's own quantities, ports and alternatives."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real

import pyomo.environ as pyo

from disjunctions import Unit, balances, boundary, choose, outlet
from disjunctions.mixing import carried_range
from gdpnet.errors import InputError
from gdpnet.networks.common.blocks.ports import Port, Range, add_feeds, add_products, ends
from gdpnet.networks.common.blocks.units import Rule, add_units
from gdpnet.networks.common.grid import Grid
from transforms.components import Block


def block_model(
    grid: Grid,
    *,
    contents: Mapping[str, Range],
    max_flow: float,
    feeds: Mapping[str, Port],
    products: Mapping[str, Port],
    semi_restricted: Mapping[str, Rule] | None = None,
    inside: Mapping[str, Rule] | None = None,
    states: Mapping[str, Range] | None = None,
    jumps: bool = False,
    fractions: bool = False,
) -> Block:
    """A Pyomo.GDP model of well-mixed blocks on a grid, which lacks only its objective.

    `contents` bounds what a unit of flow carries of each quantity, and `max_flow` the flow through a block.
    `semi_restricted` gives a rule `(unit, link, origin, end)` for each kind of boundary, and `inside` a rule
    `(unit, block)` for each thing that a block may hold. `states` are equal across an unrestricted boundary.
    With `fractions`, the contents add up to 1. The manual's page on blocks lists the model's components.
    """
    if not isinstance(grid, Grid):
        raise InputError(f"grid: must be a gdpnet.Grid, not {grid!r}")
    if not isinstance(max_flow, Real) or not 0 < float(max_flow) < math.inf:
        raise InputError(f"max_flow: must be a positive number, not {max_flow!r}")
    if not feeds or not products or not contents:
        raise InputError("a block model needs a feed, a product and a content")
    spans = {k: ends(f"contents: {k}", given) for k, given in contents.items()}
    levels = {k: ends(f"states: {k}", given) for k, given in (states or {}).items()}
    pairs = [(str(a), str(b)) for a, b in grid.pairs(jumps)]
    model = pyo.ConcreteModel("blocks")
    model.grid = grid
    model.block = pyo.Block([*map(str, grid.blocks)])
    for cell, here in zip(grid.blocks, model.block.values(), strict=True):
        here.row, here.column = cell
        here.throughput = pyo.Var(bounds=(0, max_flow))
        here.content, here.state = pyo.Var(list(spans), bounds=spans), pyo.Var(list(levels), bounds=levels)
        if fractions:
            here.closure = pyo.Constraint(expr=sum(here.content.values()) == 1)
    add_feeds(model, feeds, fractions)
    add_products(model, products)
    model.link = pyo.Block([link for pair in pairs for link in (pair, pair[::-1])])
    model.boundary = pyo.Block(pairs)
    for pair in pairs:
        _add_boundary(model, pair, semi_restricted or {}, fractions)
    for here in model.block.values():
        _add_inside(here, inside or {}, fractions)
        _add_balances(model, here)
    units = [unit for place in (*model.link.values(), *model.block.values()) for unit in place.unit.values()]
    model.unit_cost = pyo.Expression(expr=sum(getattr(unit, "cost", 0) for unit in units))
    return model


def _add_boundary(model: Block, pair: tuple[str, str], rules: Mapping[str, Rule], fractions: bool) -> None:
    """The products of flow and content stay outside the disjuncts, so that a pipe is linear."""
    crossing, pipe, units = [], {}, {}
    for way, names in (("forward", pair), ("backward", pair[::-1])):
        link, (origin, end) = model.link[names], (model.block[name] for name in names)
        link.is_jump = abs(origin.row - end.row) + abs(origin.column - end.column) > 1
        outlet(link, origin.content, origin.throughput.ub, "mixed")
        link.carried = pyo.Var(list(link.mixed), bounds={k: x.bounds for k, x in link.mixed.items()})
        link.within = pyo.ConstraintList()
        for k, content in origin.content.items():
            link.within.add(link.carried[k] >= content.lb * link.flow)
            link.within.add(link.carried[k] <= content.ub * link.flow)
        if fractions:
            link.closure = pyo.Constraint(expr=sum(link.carried.values()) == link.flow)
            link.mixed_closure = pyo.Constraint(expr=sum(link.mixed.values()) == link.flow)
        usual = [(link.carried[k], link.mixed[k]) for k in link.mixed]
        same = [(end.state[k], origin.state[k]) for k in end.state]
        crossing.append([link.flow, *link.carried.values(), *link.mixed.values()])
        pipe[way] = {"as_usual": [a == b for a, b in usual + same]}
        units[way] = add_units(
            link, rules, (link, origin, end), usual + same, [*link.carried.values()] if fractions else []
        )
    boundary(model.boundary[pair], *crossing, units=units, pipe=pipe)


def _add_inside(here: Block, rules: Mapping[str, Rule], fractions: bool) -> None:
    """What is generated lies between all that could enter being used up, and all that could leave."""
    most = here.throughput.ub if rules else 0
    ranges = {k: carried_range(content.bounds, most) for k, content in here.content.items()}
    here.generated = pyo.Var(list(ranges), bounds={k: (a - b, b - a) for k, (a, b) in ranges.items()})
    here.generated_flow = pyo.Var(bounds=(-most, most))
    here.mixed = pyo.Var(list(ranges) if rules else [], bounds=ranges)
    here.mixed_is = pyo.Constraint(
        list(here.mixed), rule=lambda b, k: b.mixed[k] == b.throughput * b.content[k]
    )
    made = [*here.generated.values(), *([] if fractions else [here.generated_flow])]
    if fractions:
        here.generation = pyo.Constraint(expr=here.generated_flow == sum(here.generated.values()))
    units = add_units(here, rules, (here,), [(x, 0) for x in made])
    if units:
        units["empty"] = Unit((), {"as_usual": [x == 0 for x in made]})
        rows = {
            kind: {
                **unit.constraints,
                "nothing_else": [x == 0 for other in units.values() if other is not unit for x in other.uses],
            }
            for kind, unit in units.items()
        }
        choose(here, **rows)
    else:
        for x in made:
            x.fix(0)


def _add_balances(model: Block, here: Block) -> None:
    name = here.index()
    entering = [model.feed[source, name] for source in model.source]
    entering += [link for (_, end), link in model.link.items() if end == name]
    leaving = [model.product[sink, name] for sink in model.sink]
    leaving += [link for (origin, _), link in model.link.items() if origin == name]
    balances(
        here,
        here.throughput,
        [here.generated_flow, *(stream.flow for stream in entering)],
        [stream.flow for stream in leaving],
        {
            k: ([here.generated[k], *(s.carried[k] for s in entering)], [s.carried[k] for s in leaving])
            for k in here.content
        },
    )
    # Each sum below is the outflow balance times a content, so it cuts off no design.
    drawn = [s.mixed if s.parent_component() is model.link else s.carried for s in leaving]
    here.drawn = pyo.Constraint(list(here.mixed), rule=lambda b, k: b.mixed[k] == sum(x[k] for x in drawn))
