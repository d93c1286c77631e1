"""What is asked of one solve."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from transforms.algebra.program import Point, Row
from transforms.solvers.budget import Budget

Settings = Mapping[str, Any]
"""A solver's own options."""


@dataclass
class Request:
    """A solver passes over the callbacks and the advice that it has no use for."""

    budget: Budget
    gap: float | None = None
    settings: Settings | None = None
    """The user's options."""
    tuning: Settings = field(default_factory=dict)
    """Our options for POUNCE."""
    start: Sequence[float] | None = None
    anchor: float = 0.0
    """As in `local.solve`."""
    seed: int = 0
    tolerance: float = 1e-6
    cautious: bool = False
    """Turn off the solver's risky reductions."""
    tee: bool = False
    cutoff: float | Callable[[], float] = math.inf
    """Only points below it are sought. SCIP follows one that falls meanwhile."""
    node_limit: int | None = None
    """A promise, which a solver that reports no nodes refuses."""
    on_point: Callable[[Point], object] | None = None
    """It gets each better point."""
    on_progress: Callable[[float, int], bool] | None = None
    """It gets the bound and the nodes, and returns True to stop the solve."""
    hasty: bool = False
    """For HiGHS in the search: many small problems, and no proof."""

    # The rest is for SCIP alone.
    nodes: int | None = None
    """An effort, where there is no `node_limit`."""
    priorities: Mapping[int, int] | None = None
    """Columns of higher priority are branched on first."""
    heuristics: bool = True
    lean: bool = False
    """Do little at each node, and so visit many."""
    hurried: bool = False
    """Branch before the nonlinear rows are met, too."""
    best_first: bool = False
    """Raise the bound, and never dive for a point."""
    steady: bool = False
    """Report progress by work and not by the clock, so that a solve stopped from there always ends alike."""
    refute: Callable[[Point], Row] | None = None
    """It gets each point whose discrete columns are whole, and answers with a linear row against it."""
    on_relaxed: Callable[[Callable[[], Point]], object] | None = None
    """It is told of each LP, and may ask for its point."""
    began: float = field(default_factory=time.monotonic, init=False)

    @property
    def remaining(self) -> float:
        return self.began + self.budget.seconds - time.monotonic()

    def cutoff_now(self) -> float:
        return self.cutoff() if callable(self.cutoff) else self.cutoff
