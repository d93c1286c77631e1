"""Copy a model or send it to another process, though it holds a solver, an open file or a deep expression."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import cloudpickle
import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase
from pyomo.core.expr.base import ExpressionBase

from transforms.components import Block, Expression
from transforms.interpreter.trees import postorder

_OWN = frozenset(vars(pyo.ConcreteModel()))
"""The attributes that Pyomo itself gives a block."""
_SHALLOW = 16
"""An expression of up to this many levels is copied by Pyomo's own recursion."""
_HOLDERS = (pyo.Constraint, pyo.LogicalConstraint, pyo.Objective, pyo.Expression)


def pack(message: object, model: Block | None) -> bytes:
    """Pickle a message that holds the model. A plain attribute that cannot be pickled arrives as None."""
    try:
        return cloudpickle.dumps(message)
    except Exception:  # an object refuses with whatever error it likes
        if model is None:
            raise
    with _unburdened(model):
        pickler = _NodeByNode(file := io.BytesIO())
        pickler.dump(_Call(_first, message, _Contents(pickler)))
        return file.getvalue()


def clone(model: Block) -> Block:
    """Likewise a copy, which Pyomo alone would make only with an error in its log, or never finish.

    The upper nodes of a deep expression are handed to Pyomo as copied already, and are filled in afterwards.
    """
    with _unburdened(model):
        deep = list(_deep_nodes(model))
        memo: dict[Any, Any] = {id(node): _blank(type(node)) for node in deep}
        twin = model.clone(memo)
        for node in deep:
            node.__deepcopy_state__(memo, memo[id(node)])
        return twin


def _deep_nodes(model: Block) -> Iterator[Expression]:
    roots: list[Any] = []
    for block in _blocks(model):
        roots += [x for name, x in vars(block).items() if name not in _OWN and _is_foreign(x)]
        for component in block.component_objects(descend_into=False):
            if component.ctype in _HOLDERS:
                roots += [item.expr for item in component.values()]
            elif component.ctype is pyo.Var:
                roots += [end for x in component.values() for end in (x._lb, x._ub) if _is_node(end)]
    heights: dict[int, int] = {}
    for node in postorder(roots, _inside):
        heights[id(node)] = 1 + max([heights.get(id(part), 0) for part in _inside(node)], default=0)
        if heights[id(node)] > _SHALLOW and _is_node(node):
            yield node


def _blocks(model: Block) -> Iterator[Block]:
    def inner(block: Block) -> list[Block]:
        components = (c for c in block.component_objects(descend_into=False) if isinstance(c, pyo.Block))
        return [item for component in components for item in component.values()]

    return postorder([model], inner)


def _is_node(value: object) -> bool:
    """A named expression is a component, which Pyomo copies in its turn."""
    return isinstance(value, ExpressionBase)


def _inside(value: Any) -> Sequence[Any]:
    """The nodes in a node or a container. A sum also holds the terms of any longer one that grew from it."""
    if isinstance(value, ExpressionBase):
        return [
            part for part in getattr(value, "_args", None) or value.args if isinstance(part, ExpressionBase)
        ]
    if isinstance(value, list | tuple | dict):
        return [*(value.values() if isinstance(value, dict) else value)]
    return ()


def _blank(kind: type) -> Any:
    return object.__new__(kind)


class _NodeByNode(cloudpickle.Pickler):
    """Writes each node of an expression blank, and leaves its contents for later."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.waiting: list[Expression] = []
        self.filled: set[int] = set()

    def reducer_override(self, value: Any) -> Any:
        if _is_node(value):
            self.waiting.append(value)
            return _blank, (type(value),)
        return super().reducer_override(value)


class _Contents:
    """Fills the nodes that are waiting when its turn to be pickled comes."""

    def __init__(self, pickler: _NodeByNode) -> None:
        self.pickler = pickler

    def __reduce__(self) -> tuple[Any, ...]:
        filled = self.pickler.filled
        nodes = [node for node in postorder(self.pickler.waiting, _inside) if id(node) not in filled]
        filled.update(map(id, nodes))
        states = [(node, node.__getstate__()) for node in nodes]
        return _fill, (states, _Contents(self.pickler) if nodes else None)


class _Call:
    """It is unpickled as the value of the call."""

    def __init__(self, *call: Any) -> None:
        self.call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return self.call[0], self.call[1:]


def _first(message: object, _: None) -> object:
    return message


def _fill(states: list[tuple[Expression, Any]], _: None) -> None:
    for node, state in states:
        node.__setstate__(state)


@contextmanager
def _unburdened(model: Block) -> Iterator[None]:
    blocks = _blocks(model)
    held: list[tuple[Any, str]] = [
        (vars(b), name) for b in blocks for name, x in vars(b).items() if name not in _OWN and _is_foreign(x)
    ]
    aside = [(home, name, home[name]) for home, name in held if not _travels(home[name])]
    try:
        for home, name, _ in aside:
            home[name] = None
        yield
    finally:
        for home, name, kept in aside:
            home[name] = kept


def _is_foreign(value: object) -> bool:
    return not (value is None or isinstance(value, ComponentBase | str | int | float))


def _travels(value: object) -> bool:
    try:
        _WithoutComponents(io.BytesIO()).dump(value)
    except Exception:
        return False
    return True


class _WithoutComponents(cloudpickle.Pickler):
    def persistent_id(self, value: object) -> int | None:
        return 0 if isinstance(value, ComponentBase | ExpressionBase) else None
