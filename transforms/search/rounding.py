"""Designs from a solver's relaxed points, for a model with strengthenings.

SCIP's own heuristics must meet those too. They repeat what the other rows say, which leaves its local solver
with a singular system, and they slow each LP, so it may find no design at all. Here they are left out.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from random import Random

from transforms.algebra.program import Point
from transforms.running.result import relative_gap
from transforms.running.run import Run
from transforms.search.evaluation import Evaluator
from transforms.search.moves import Proposal

_WIDE_GAP = 0.05
_PATIENCE = 1.0
"""Seconds that the solver gets to find a design itself."""


class Rounding:
    """It takes a quarter of the time at most, and only while the gap is wide."""

    def __init__(self, run: Run, invert: Callable[[Point], Point]) -> None:
        self._run, self._invert = run, invert
        self._evaluator = Evaluator(run, Random(run.options.seed))
        self._next = time.monotonic() + _PATIENCE

    def __call__(self, relaxed: Callable[[], Point]) -> None:
        run, began = self._run, time.monotonic()
        if relative_gap(run.objective, run.bound) < _WIDE_GAP or began < self._next:
            return
        point, rng = self._invert(relaxed()), self._evaluator.rng
        limit = run.cutoff()
        for kept in (1.0, 0.7, 0.3):
            chosen = {i for i in range(len(run.problem.disjuncts)) if point[i] > 0.99 and rng.random() < kept}
            proposal = Proposal(chosen, set(), dict(enumerate(point)))
            if self._evaluator.linearly(proposal, limit, 0.5) or self._evaluator.globally(
                proposal, limit, 0.5
            ):
                break
        self._next = began + 4 * (time.monotonic() - began)
