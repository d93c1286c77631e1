"""A proof in two levels: SCIP branches on a light relaxation, and each structure left is solved alone.

With its disjunctions fixed, a structure is a small program that SCIP mostly settles at once.
Inside the tree of the whole model the same work takes many times as long.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from transforms.algebra.program import Point, Row
from transforms.methods.algebraic.reformulation import Reformulated, Reformulation
from transforms.model.hints import hints_of
from transforms.rewriting.excluding import Structure, other_than
from transforms.rewriting.outline import outline, skeleton
from transforms.running.run import Run
from transforms.running.worker import Task
from transforms.search.structures import Structures
from transforms.solvers.budget import Budget
from transforms.solvers.outcome import Outcome

_FIRST_TRY = 3.0
"""Seconds for a structure, and for the whole proof, before it is put off."""
_RISE = 1e-3
"""The share by which the outline's bound must rise, each time that the seconds spent on it double."""


class BranchAndCheck:
    def __init__(self, method: Reformulation, run: Run) -> None:
        self.method, self.run = method, run
        self.hints = hints_of(run.problem.model)
        self.master = Reformulated(method, run, skeleton(run.problem, self.hints.outline))
        self._structures = Structures(run)
        self._unseen = -math.inf
        """A bound on the structures that the master has not handed over."""
        self._refuted: dict[Structure, Row] = {}

    def prove(self, before_long_proof: Task) -> bool:
        """False if the relaxation is of no use, so that the whole model must be solved."""
        run = self.run
        if not self.master.exact:
            return False
        self.master.bound_linearly()
        run.built(self.master.program.size())
        outcome = self._branch((run.budget / 10).at_most(_FIRST_TRY))
        if not (outcome.finished or outcome.unbounded or run.over):
            before_long_proof(run)
            self._bound_by_outline(run.budget * 0.85)
            outcome = self._branch(run.budget)
        while outcome.finished and self._structures.put_off and not run.over:
            self._structures.resume()
            self._report(self._unseen)
        return not outcome.unbounded

    def _branch(self, budget: Budget) -> Outcome:
        if self.run.over:
            return Outcome()
        deadline = time.monotonic() + budget.seconds
        self.master.program.rows += self._refuted.values()
        outcome = self._solve(
            self.master,
            budget,
            self.run.options.gap / 2,
            self._report,
            refute=lambda point: self._refute(point, deadline),
        )
        if math.isfinite(outcome.root_bound) and not self._refuted:
            self.run.count(root_bound=outcome.root_bound)
        return outcome

    def _bound_by_outline(self, budget: Budget) -> None:
        """The outline has far fewer choices, so its bound rises faster, up to its own optimum."""
        relaxed = Reformulated(self.method, self.run, outline(self.run.problem, self.hints.outline))
        began = risen = time.monotonic()
        level = -math.inf

        def report(bound: float) -> bool:
            nonlocal risen, level
            now = time.monotonic()
            if bound - _RISE * abs(bound) > level:
                risen, level = now, bound
            return self.run.prove(bound) or now - risen > max(risen - began, _FIRST_TRY)

        if relaxed.exact and not self.run.over:
            self._solve(relaxed, budget, _RISE, report, best_first=True)

    def _solve(
        self,
        relaxed: Reformulated,
        budget: Budget,
        gap: float,
        report: Callable[[float], bool],
        **options: object,
    ) -> Outcome:
        options |= {"priorities": relaxed.priorities(), "lean": True, "hurried": True, "heuristics": False}
        outcome = self.run.branch(relaxed.program, budget, gap, report, **options)
        report(outcome.bound)
        return outcome

    def _report(self, unseen: float) -> bool:
        self._unseen = max(self._unseen, unseen)
        return self.run.prove(min(self._unseen, self._structures.bound))

    def _refute(self, point: Point, deadline: float) -> Row:
        """Deal with the structure at a point of the master. The row keeps the master from coming back."""
        problem, derived = self.run.problem, self.master.derived
        structure = frozenset(problem.enforced(derived.invert(point)))
        if structure not in self._refuted:
            self._structures.solve(
                structure, self._unseen, min(_FIRST_TRY, max(deadline - time.monotonic(), 0.1))
            )
            self._refuted[structure] = other_than(problem, structure, derived.column)
        return self._refuted[structure]
