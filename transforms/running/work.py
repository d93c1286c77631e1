"""The work that a run has done, and its limit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from transforms.errors import Unsupported
from transforms.running.options import Options
from transforms.solvers.budget import NODES_A_SECOND

Unit = Literal["node", "iteration"]

_OVERHEAD = 0.02
"""The nominal seconds of a solve that visits no node."""


@dataclass
class Work:
    """A run shares it with its detours and inner runs."""

    is_clock: bool
    """It takes the place of the clock in every decision."""
    done: float = 0.0
    """In nominal seconds."""
    nodes: int = 0
    """Of the solver's trees that are the method's own."""
    unit: Unit | None = None
    limit: int | None = None
    exhausted: bool = False

    def charge(self, nodes: int = 0) -> None:
        self.done += _OVERHEAD + nodes / NODES_A_SECOND

    def count_in(self, unit: Unit, options: Options) -> int | None:
        """The limit. The first to ask is the method itself, and whatever it then calls on gets none."""
        if self.unit:
            return None
        self.unit, self.limit = unit, options.node_limit if unit == "node" else options.iteration_limit
        if options.limits_work and self.limit is None:
            raise Unsupported(f"this method counts {unit}s: limit them with {unit}_limit (--{unit}-limit)")
        return self.limit
