"""The streams around a block, and the variables by which the paper names its sums and ratios."""

from __future__ import annotations

from collections.abc import Mapping

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from gdpnet.networks.common.grid import Cell, Pair
from gdpnet.networks.fuel_gas.formulation.streams import key
from transforms.components import Block, Expression


def define(block: Block, name: str, meaning: Expression) -> Expression:
    """A variable that the row `<name>_is` holds equal to `meaning`. A sum of nothing needs none."""
    if not pyo.is_potentially_variable(meaning):
        return meaning
    variable = pyo.Var(bounds=compute_bounds_on_expr(meaning))
    block.add_component(name, variable)
    block.add_component(f"{name}_is", pyo.Constraint(expr=variable == meaning))
    return variable


def define_each(block: Block, name: str, meanings: Mapping[str, Expression]) -> Mapping[str, Expression]:
    """The same, indexed."""
    if not any(map(pyo.is_potentially_variable, meanings.values())):
        return meanings
    variable = pyo.Var(list(meanings), bounds={k: compute_bounds_on_expr(m) for k, m in meanings.items()})
    block.add_component(name, variable)
    rows = {k: variable[k] == meaning for k, meaning in meanings.items()}
    block.add_component(f"{name}_is", pyo.Constraint(list(rows), rule=rows))
    return {k: variable[k] for k in meanings}


def products_of(model: Block, cell: Cell) -> list[Block]:
    return [model.product[role, str(cell)] for role in model.layout.roles[cell] if role in model.sink]


def jumps(model: Block, links: list[Pair]) -> list[Pair]:
    """Those of the links that cross no boundary."""
    return [link for link in links if not model.layout.grid.graph.has_edge(*link)]


def boundaries(model: Block) -> list[Pair]:
    """Those that gas may cross, each from the earlier block to the later."""
    return [pair for pair in model.layout.pairs if model.layout.grid.graph.has_edge(*pair)]


def crossings(model: Block, pair: Pair) -> list[tuple[int, Pair]]:
    """The links across a boundary: the positive flow with the sign 1, and the negative flow with -1."""
    return [(sign, link) for sign, link in ((1, pair), (-1, pair[::-1])) if key(link) in model.link]


def sides(model: Block, cell: Cell) -> list[tuple[int, Block]]:
    """The boundaries of a block, each with the sign by which its net flow enters."""
    around = (pair for pair in boundaries(model) if cell in pair)
    return [(1 if cell == pair[1] else -1, model.boundary[key(pair)]) for pair in around]
