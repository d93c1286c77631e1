"""The units of a design that do nothing, each with the disjuncts that take it out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from gdpnet.networks.common.design import is_idle
from gdpnet.networks.work_heat.parts.boundaries import WAYS, between
from transforms.components import Block


def idle_units(model: Block) -> Iterator[list[Any]]:
    yield from _exchangers(model)
    for block in model.block.values():
        for name, term in block.heat.utility.items():
            if term.indicator_var.value and is_idle(block.heat.duty[name]):
                yield [block.heat.adiabatic]
    for pair in model.layout.pairs:
        edge = between(model, *pair)[0]
        semi, pressures = (
            edge.component("semi_restricted"),
            (model.block[str(c)].pressure.value for c in pair),
        )
        if semi is not None and semi.indicator_var.value and math.isclose(*pressures, rel_tol=1e-5):
            way = next(way for way in WAYS if semi.component(way).indicator_var.value)
            yield [edge.unrestricted, edge.unrestricted.component(way), edge.shaft.none]
    for shaft in model.shaft.values():
        if (
            not shaft.neither.indicator_var.value
            and is_idle(shaft.bought.power)
            and is_idle(shaft.sold.power)
        ):
            yield [shaft.neither]


def _exchangers(model: Block) -> Iterator[list[Any]]:
    """A block that loses its last exchanger becomes adiabatic."""
    edges = {pair: between(model, *pair)[0] for pair in model.layout.heat_pairs}
    standing = [
        p for p, edge in edges.items() if any(edge.restricted.component(w).indicator_var.value for w in WAYS)
    ]
    working = {cell for pair in standing if not is_idle(edges[pair].duty) for cell in pair}
    for pair in standing:
        if is_idle(edges[pair].duty):
            alone = [model.block[str(cell)].heat.adiabatic for cell in pair if cell not in working]
            yield [edges[pair].restricted.wall, *alone]
