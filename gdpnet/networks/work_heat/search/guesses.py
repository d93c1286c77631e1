"""A guess at a pressure or a flow, as values for the variables that hold it in either formulation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from gdpnet.networks.common.grid import Cell, Pair
from gdpnet.networks.work_heat.formulation.alternatives import between
from transforms.components import Block, Variable

Guesses = Iterator[tuple[Variable, float]]


def _is_extensive(model: Block) -> bool:
    return model.layout.case.settings.formulation == "extensive"


def guess_pressure(model: Block, cell: Cell, pressure: float) -> Guesses:
    here = model.block[str(cell)]
    if here.pressure.is_variable_type():
        yield here.pressure, pressure
    if _is_extensive(model):
        yield here.log_pressure, model.layout.log_pressure(pressure)


def guess_flow(model: Block, pipe: Pair, carrier: str, flow: float) -> Guesses:
    edge, way = between(model, *pipe)
    yield edge.of[way, carrier].flow if _is_extensive(model) else edge.flow[way], flow


def guess_block(model: Block, cell: Cell, carrier: str, flow: float, partners: Sequence[Cell]) -> Guesses:
    """Its flow, which divides evenly among its exchangers with the `partners`."""
    here = model.block[str(cell)]
    if _is_extensive(model):
        yield here.of[carrier].flow, flow
    else:
        yield here.flow, flow
        yield from ((here.branch[str(other)], flow / len(partners)) for other in partners)
