"""Expressions over the flows of a model, or of one of its operating modes."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from gdpnet.networks.hydrogen.formulation.layout import Line, key
from transforms.components import Block, Expression


def periods(model: Block) -> list[Block]:
    """The blocks that hold flows: one for each mode, or else the model itself."""
    return list(model.mode.values()) if model.layout.case.modes else [model]


def yearly(model: Block, rate: Callable[[Block], Expression]) -> Expression:
    """The mean of a rate over the modes, each by its share."""
    modes = model.layout.case.modes
    return sum(mode.share * rate(model.mode[mode.name]) for mode in modes) if modes else rate(model)


def flow(model: Block, lines: Iterable[Line]) -> Expression:
    return sum(model.flow[key(line)] for line in lines)


def load(model: Block, lines: Iterable[Line], component: str) -> Expression:
    """The flow of one component along these lines."""
    total = 0
    for line in lines:
        content = model.layout.content(line[0])
        total += (
            content[component] * model.flow[key(line)] if content else model.carried[*key(line), component]
        )
    return total


def bought(model: Block) -> Expression:
    return sum(flow(model, model.layout.out_of(utility)) for utility in model.layout.nodes("utility"))


def laid(model: Block, line: Line) -> Expression:
    """A mode that has no least flow to meet goes by the pipes that all modes share."""
    owner = model.parent_block() if model.component("connection") is None else model
    return owner.connection[key(line)].present.indicator_var
