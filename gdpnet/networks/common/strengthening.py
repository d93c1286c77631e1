"""A named, optional part of a kind's model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from transforms.components import Block


@dataclass(frozen=True)
class Strengthening:
    """Optional constraints that keep an optimum. `add(block, case, model)` writes them."""

    name: str
    add: Callable[[Block, Any, Block], None]
    keeps_every_design: bool = True
    """False if it drops designs that have an equal or better twin, as symmetry breaking does."""
    fits: Callable[[Any], bool] = lambda case: True
    """`fits(case)` tells whether it is offered for the case's formulation."""
