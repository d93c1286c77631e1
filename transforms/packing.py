"""Send a model to another process, though its owner has stored a solver or an open file on it."""

from __future__ import annotations

import io

import cloudpickle
import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase
from pyomo.gdp import Disjunct

from transforms.components import Block


def pack(message: object, model: Block | None) -> bytes:
    """Pickle a message that holds the model. A plain attribute that cannot be pickled arrives as None."""
    try:
        return cloudpickle.dumps(message)
    except Exception:  # an object refuses with whatever error it likes
        if model is None:
            raise
    blocks = model.block_data_objects(descend_into=(pyo.Block, Disjunct))
    held = [(vars(block), name) for block in blocks for name in vars(block)]
    aside = [(home, name, home[name]) for home, name in held if not _travels(home[name])]
    try:
        for home, name, _ in aside:
            home[name] = None
        return cloudpickle.dumps(message)
    finally:
        for home, name, kept in aside:
            home[name] = kept


def _travels(value: object) -> bool:
    try:
        _WithoutComponents(io.BytesIO()).dump(value)
    except Exception:
        return False
    return True


class _WithoutComponents(cloudpickle.Pickler):
    def persistent_id(self, value: object) -> int | None:
        return 0 if isinstance(value, ComponentBase) else None
