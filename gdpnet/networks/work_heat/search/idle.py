"""The units of a design that do nothing, each with the disjuncts that take it out."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.design import is_idle
from gdpnet.networks.work_heat.formulation.alternatives import (
    MACHINES,
    between,
    standing,
    way_to,
    without_utility,
)
from transforms.components import Block


def idle_units(model: Block) -> Iterator[list[Any]]:
    yield from _exchangers(model)
    for block in model.block.values():
        for name, term in block.heat.utility.items():
            if term.indicator_var.value and is_idle(block.heat.duty[name]):
                yield [without_utility(block, exchanges=False)]
    for pair in model.layout.pairs:
        edge, pressures = between(model, *pair)[0], (pyo.value(model.block[str(c)].pressure) for c in pair)
        kind, way, carrier, _ = standing(edge)
        if kind in MACHINES and math.isclose(*pressures, rel_tol=1e-5):
            unmounted = [] if edge.component("shaft") is None else [edge.shaft.none]
            yield [*way_to(edge, "pipe", way, carrier), *unmounted]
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
    present = [pair for pair, edge in edges.items() if standing(edge).kind == "exchanger"]
    working = {cell for pair in present if not is_idle(edges[pair].duty) for cell in pair}
    for pair in present:
        if is_idle(edges[pair].duty):
            alone = [without_utility(model.block[str(c)], exchanges=False) for c in pair if c not in working]
            yield [*way_to(edges[pair], "wall"), *alone]
