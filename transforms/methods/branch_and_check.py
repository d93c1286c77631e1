"""A proof in two levels: SCIP branches on a light relaxation, and each structure left is solved alone.

With its disjunctions fixed, a structure is a small program that SCIP mostly settles at once.
Inside the tree of the whole model the same work takes many times as long.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable

from transforms.algebra.program import Point
from transforms.methods.algebraic.reformulation import Reformulated, Reformulation
from transforms.methods.loop import Loop
from transforms.model.hints import hints_of
from transforms.rewriting.excluding import Structure
from transforms.rewriting.masters import master_alone, master_with_linear_rows
from transforms.running.run import Run
from transforms.running.worker import Task
from transforms.search.structures import Structures
from transforms.solvers.budget import Budget
from transforms.solvers.outcome import Outcome

_FIRST_TRY = 3.0
"""Seconds for a structure, and for the whole proof, before it is put off."""
_RISE = 1e-3
"""The share by which the master's own bound must rise, each time that the seconds spent on it double."""


class BranchAndCheck:
    def __init__(self, method: Reformulation, run: Run) -> None:
        self.method, self.run = method, run
        self.hints = hints_of(run.problem.model)
        self.master = Reformulated(method, run, master_with_linear_rows(run.problem, self.hints.master))
        self._structures = Structures(run)
        self._loop = Loop(run, self._subproblem, column=self.master.derived.column)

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
            self._bound_by_master_alone(run.budget * 0.85)
            outcome = self._branch(run.budget)
        while outcome.finished and self._structures.put_off and not run.over:
            self._structures.resume()
            self._structures.report()
        return not outcome.unbounded

    def _branch(self, budget: Budget) -> Outcome:
        if self.run.over:
            return Outcome()
        self._deadline, gap = time.monotonic() + budget.seconds, self.run.options.gap / 2
        loop, master = self._loop, self.master
        master.program.rows += loop.seen.values()
        outcome = self._solve(
            master,
            budget,
            gap,
            self._structures.report,
            refute=lambda point: loop.visit(master.derived.invert(point), again=False),
        )
        if math.isfinite(outcome.root_bound) and not loop.seen:
            self.run.count(root_bound=outcome.root_bound)
        return outcome

    def _bound_by_master_alone(self, budget: Budget) -> None:
        """Alone, the master has far fewer disjunctions, so its bound rises faster, up to its own optimum."""
        relaxed = Reformulated(self.method, self.run, master_alone(self.run.problem, self.hints.master))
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
        options |= {
            "priorities": relaxed.priorities(),
            "cheap_nodes": True,
            "early_branching": True,
            "heuristics": False,
        }
        outcome = self.run.branch(relaxed.program, budget, gap, report, **options)
        report(outcome.bound)
        return outcome

    def _subproblem(self, structure: Structure, _: Point) -> Point | None:
        seconds = min(_FIRST_TRY, max(self._deadline - time.monotonic(), 0.1))
        return self._structures.solve(structure, self._structures.unseen, seconds)
