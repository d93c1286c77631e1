"""Methods that turn the GDP into one mixed-integer program and hand it to a global solver."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pyomo.gdp import Disjunction

from transforms.errors import Unbounded
from transforms.methods.base import Method
from transforms.model.hints import hints_of
from transforms.model.problem import Problem
from transforms.rewriting.bounds import Box, complete_bounds, require_bounds, require_defined
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.rewriting.standard import StandardForm
from transforms.rewriting.steps import Step
from transforms.running.run import Run
from transforms.running.worker import Task
from transforms.search.rounding import Rounding
from transforms.solvers.selection import default_for
from transforms.solvers.warm import WarmLP

LARGE = 5000
"""Columns and rows, from which Pyomo's transformations and SCIP's work at its root take seconds."""


class Reformulation(Step, Method):
    """The step that leaves no disjunction, and the method that then calls a solver."""

    flat = False

    def run(self, run: Run) -> None:
        reformulated = Reformulated(self, run)
        size = reformulated.program.size()
        reformulated.solve(
            on_relaxed=Rounding(run, reformulated.derived.invert) if run.problem.cuts else None,
            cheap_nodes=size.variables + size.constraints > LARGE and not hints_of(run.problem.model).tighten,
            steady=True,
        )

    def copy_for(self, problem: Problem, deadline: float) -> StandardForm:
        return StandardForm(problem, self.flat, deadline, self.named)

    def require_box(self, standard: StandardForm) -> Box:
        """Bounds within which every row of the disjuncts is bounded and defined."""
        box = complete_bounds(standard)
        require_bounds(standard, (row for row, _ in standard.disjunctive), box)
        require_defined(standard, box, self.name)
        return box

    def relaxation_task(self) -> Task | None:
        return self.relax

    def linear_bound(self, problem: Problem) -> float:
        """Of a linear GDP, the LP of the very program that `reformulate` gives."""
        if not is_linear(problem):
            if (direct := self.direct_bound(problem)) is not None:
                return direct
            problem = LinearGDP(problem, narrowed=False).problem
        derived = self.reformulate(problem)
        return -math.inf if derived.doubt else lp_bound(derived.problem, hull=False, narrowed=False)

    def direct_bound(self, problem: Problem) -> float | None:
        """The LP value on a nonlinear problem's linear GDP, if that LP can be written with no Pyomo model."""
        return None

    def relax(self, run: Run) -> None:
        """Prove a bound on the reformulation with every discrete variable made continuous."""
        reformulated = Reformulated(self, run)
        program = replace(reformulated.program, integer=[False] * len(reformulated.program.integer))
        if reformulated.exact:
            solver = default_for(program)
            outcome = solver.solve(program, run.remaining, 1e-6, on_progress=lambda x, _: run.prove(x))
            if outcome.point is not None and not outcome.unbounded:
                run.relaxed(reformulated.derived.invert(outcome.point))
            run.count(relaxation_solved=outcome.finished)
            run.prove(outcome.bound)


def is_linear(problem: Problem) -> bool:
    return not problem.objective.terms and not any(row.body.terms for row in problem.rows + problem.cuts)


def lp_bound(problem: Problem, hull: bool, narrowed: bool = True) -> float:
    """Of big-M or the hull on the linear GDP."""
    if narrowed or problem.cuts or not is_linear(problem):
        problem = LinearGDP(problem, narrowed).problem
    return WarmLP(Lifted(problem, lambda _: hull).program).solve().bound


class Reformulated:
    """A run's problem as one program, and the way back from its points."""

    def __init__(self, method: Reformulation, run: Run, relaxed: Problem | None = None) -> None:
        """A `relaxed` problem over the same columns stands in for the run's own."""
        self.run = run
        run.work.count_in("node", run.options)
        self.derived = method.reformulate(relaxed or run.problem, run.tightening_deadline)
        for note in filter(None, (self.derived.doubt, self.derived.standard.remark)):
            run.note(note)
        self.exact = not self.derived.doubt
        self.program = self.derived.problem.program()

    def indicators(self, disjuncts: Iterable[Any]) -> list[int]:
        return self._columns(disjunct.binary_indicator_var for disjunct in disjuncts)

    def priorities(self) -> dict[int, int]:
        """For branching, from the hints."""
        groups, found = hints_of(self.run.problem.model).branch_first, {}
        for rank, item in ((rank, item) for rank, group in enumerate(groups) for item in group):
            columns = self.indicators(item.disjuncts) if item.ctype is Disjunction else self._columns([item])
            found.update(dict.fromkeys(columns, len(groups) - rank))
        return found

    def _columns(self, variables: Iterable[Any]) -> list[int]:
        originals = map(self.run.problem.find, variables)
        columns = (self.derived.column(original) for original in originals if original is not None)
        return [column for column in columns if column is not None]

    def bound_linearly(self) -> None:
        """A first bound, from the linear rows alone. SCIP's own root can take long on a large model."""
        program = self.program
        if self.exact and not program.objective.terms:
            rows = [row for row in program.rows if not row.body.terms]
            relaxed = replace(program, rows=rows, integer=[False] * len(program.integer))
            bound = default_for(relaxed).solve(relaxed, self.run.budget / 10).bound
            if bound < math.inf:
                self.run.prove(bound)

    def solve(self, **options: Any) -> None:
        run = self.run
        run.built(self.program.size())

        def report(bound: float) -> bool:
            return run.prove(bound) if self.exact else run.over

        # SCIP's optimum may lean on its tolerance by more than the gap. A tighter one settles that.
        for tolerance in (1e-6, 1e-8):
            options |= {"back": self.derived.invert, "tolerance": tolerance}
            is_first = not run.work.nodes
            outcome = run.branch(self.program, run.budget, run.options.gap / 2, report, **options)
            if outcome.unbounded:
                raise Unbounded
            report(outcome.bound)
            if self.exact and is_first and math.isfinite(outcome.root_bound):
                run.count(root_bound=outcome.root_bound)
            is_proved = outcome.finished and self.exact and math.isfinite(outcome.bound)
            if run.over or outcome.point is None or not is_proved:
                return
