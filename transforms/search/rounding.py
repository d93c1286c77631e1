"""Designs from a solver's relaxed points, for a model with strengthenings.

SCIP's own heuristics must meet those too. They repeat what the other rows say, which leaves its local solver
with a singular system, and they slow each LP, so it may find no design at all. Here they are left out.
"""

from __future__ import annotations

from collections.abc import Callable
from random import Random

from transforms.algebra.program import Point
from transforms.running.run import Run
from transforms.search.evaluation import Evaluator
from transforms.search.moves import Proposal

_WIDE_GAP = 0.05
_NODES, _SECONDS = 30, 3.0
"""The limits of one try. On all but large models the nodes come first, which makes a run repeatable."""
_SPACING = 1.5


class Rounding:
    """It tries only while the gap is wide, and after ever more of the solver's LPs."""

    def __init__(self, run: Run, invert: Callable[[Point], Point]) -> None:
        self._run, self._invert = run, invert
        self._evaluator = Evaluator(run, Random(run.options.seed), _NODES)
        self._seen, self._next = 0, 1.0

    def __call__(self, relaxed: Callable[[], Point]) -> None:
        run = self._run
        self._seen += 1
        if self._seen < self._next or run.gap_to(run.bound) < _WIDE_GAP:
            return
        self._next = _SPACING * self._seen
        point, evaluator, limit = self._invert(relaxed()), self._evaluator, run.cutoff()
        for kept in (1.0, 0.7, 0.3):
            sure = (i for i in range(len(run.problem.disjuncts)) if point[i] > 0.99)
            proposal = Proposal(
                {i for i in sure if evaluator.rng.random() < kept}, set(), dict(enumerate(point))
            )
            if evaluator.linearly(proposal, limit, _SECONDS) or evaluator.globally(proposal, limit, _SECONDS):
                break
