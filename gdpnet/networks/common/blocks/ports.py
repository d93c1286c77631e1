"""The feeds and products of a block model."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import pyomo.environ as pyo

from disjunctions import connection, outlet
from gdpnet.errors import InputError, suggest
from transforms.components import Block

Range = float | tuple[float, float]
"""One value, or the least and the most."""


@dataclass(frozen=True)
class Port:
    """A feed or a product, which may enter or leave at any block."""

    flow: Range
    """In all, over the blocks."""
    content: Mapping[str, Range] = field(default_factory=dict)
    """What a unit of a feed carries, by default nothing; or the limits on a product's blend."""
    states: Mapping[str, Range] = field(default_factory=dict)
    """What it asks of each block that it uses."""
    max_blocks: int | None = None
    """How many blocks it may use."""


def ends(where: str, given: Any) -> tuple[float, float]:
    pair = given if isinstance(given, tuple | list) else (given, given)
    if len(pair) != 2 or not all(isinstance(x, Real) and math.isfinite(x) for x in pair) or pair[0] > pair[1]:
        raise InputError(f"{where}: give a finite number or (least, most), not {given!r}")
    return float(pair[0]), float(pair[1])


def add_feeds(model: Block, feeds: Mapping[str, Port], fractions: bool) -> None:
    """`source[name].flow` is the whole of a feed, and `feed[name, block]` a block's part."""
    model.source, model.feed = pyo.Block(list(feeds)), pyo.Block(list(feeds), list(model.block))
    for name, port in feeds.items():
        where, first = f"feeds: {name}", next(iter(model.block.values()))
        most = _validate(where, port, first)
        content = {k: ends(f"{where}: content: {k}", port.content.get(k, 0)) for k in first.content}
        for k, (low, high) in content.items():
            if not first.content[k].lb <= low == high <= first.content[k].ub:
                raise InputError(f"{where}: content: {k}: must be one number in {first.content[k].bounds}")
        if fractions and abs(sum(level for level, _ in content.values()) - 1) > 1e-9:
            raise InputError(f"{where}: content: the fractions must add up to 1")
        parts = {cell: model.feed[name, cell] for cell in model.block}
        for part in parts.values():
            part.flow = pyo.Var(bounds=(0, most))
            carried = {k: level * part.flow for k, (level, _) in content.items()}
            part.carried = pyo.Expression(list(content), initialize=carried)
        _add_whole(model, model.source[name], port, parts)


def add_products(model: Block, products: Mapping[str, Port]) -> None:
    """`sink[name]` is the whole of a product, and `product[name, block]` a block's part."""
    model.sink, model.product = pyo.Block(list(products)), pyo.Block(list(products), list(model.block))
    for name, port in products.items():
        where, whole = f"products: {name}", model.sink[name]
        most = _validate(where, port, next(iter(model.block.values())))
        parts = {cell: model.product[name, cell] for cell in model.block}
        for cell, part in parts.items():
            outlet(part, model.block[cell].content, most)
        _add_whole(model, whole, port, parts)
        whole.limits = pyo.ConstraintList()
        for k, given in port.content.items():
            low, high = ends(f"{where}: content: {k}", given)
            whole.limits.add(whole.carried[k] >= low * whole.flow)
            whole.limits.add(whole.carried[k] <= high * whole.flow)


def _validate(where: str, port: Port, block: Block) -> float:
    """Returns the most that passes at one block."""
    if not isinstance(port, Port):
        raise InputError(f"{where}: must be a gdpnet.Port, not {port!r}")
    _known(f"{where}: content", port.content, block.content)
    _known(f"{where}: states", port.states, block.state)
    if port.max_blocks is not None and port.max_blocks < 1:
        raise InputError(f"{where}: max_blocks: must be at least 1")
    least, most = ends(f"{where}: flow", port.flow)
    if least < 0:
        raise InputError(f"{where}: flow: must not be negative")
    return float(min(most, block.throughput.ub))


def _known(where: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in (name for name in names if name not in known):
        raise InputError(f"{where}: unknown name '{name}'; {suggest(name, known)}")


def _add_whole(model: Block, whole: Block, port: Port, parts: Mapping[str, Block]) -> None:
    names = list(next(iter(parts.values())).carried)
    whole.flow = pyo.Var(bounds=ends("flow", port.flow))
    whole.flow_is = pyo.Constraint(expr=whole.flow == sum(part.flow for part in parts.values()))
    sums = {k: sum(part.carried[k] for part in parts.values()) for k in names}
    whole.carried, whole.max_blocks = pyo.Expression(names, initialize=sums), port.max_blocks
    if not port.states and port.max_blocks is None:
        return
    for cell, part in parts.items():
        connection(part, part.flow, carried=[x for x in part.carried.values() if x.is_variable_type()])
        part.present.states = pyo.ConstraintList()
        for k, given in port.states.items():
            low, high = ends(f"{whole.index()}: states: {k}", given)
            state = model.block[cell].state[k]
            part.present.states.add(state == low if low == high else (low, state, high))
    if port.max_blocks is not None:
        used = sum(part.present.binary_indicator_var for part in parts.values())
        whole.few_blocks = pyo.Constraint(expr=used <= port.max_blocks)
