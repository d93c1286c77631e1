"""Send a model to another process, though its owner has stored a solver or an open file on it."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager

import cloudpickle
import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase
from pyomo.gdp import Disjunct

from transforms.components import Block

_OWN = frozenset(vars(pyo.ConcreteModel()))
"""The attributes that Pyomo itself gives a block."""


def pack(message: object, model: Block | None) -> bytes:
    """Pickle a message that holds the model. A plain attribute that cannot be pickled arrives as None."""
    try:
        return cloudpickle.dumps(message)
    except Exception:  # an object refuses with whatever error it likes
        if model is None:
            raise
    with _unburdened(model):
        return cloudpickle.dumps(message)


def clone(model: Block) -> Block:
    """Likewise a copy, which Pyomo alone would make only with an error in its log."""
    with _unburdened(model):
        return model.clone()


@contextmanager
def _unburdened(model: Block) -> Iterator[None]:
    blocks = model.block_data_objects(descend_into=(pyo.Block, Disjunct))
    held = [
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
        return 0 if isinstance(value, ComponentBase) else None
