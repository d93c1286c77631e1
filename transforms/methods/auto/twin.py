"""Prove on another formulation of the same problem, where the hints offer one and it is the stronger."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from transforms.algebra.expr import Expr
from transforms.algebra.program import Point
from transforms.checking.polish import polish
from transforms.model.hints import hints_of
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.scaling import rescaled
from transforms.running.inner import InnerRun
from transforms.running.run import Run
from transforms.search.moves import point_near
from transforms.solvers.warm import WarmLP


def stronger_twin(run: Run) -> Run | None:
    """A run on the twin, if its linear rows alone bound the objective better than the model's own do."""
    make = hints_of(run.problem.model).twin
    if make is None or run.problem.excluded or run.problem.objective.terms:
        return None
    own = _linear_bound(run.problem, run.remaining / 10)
    if own < math.inf and run.prove_by_envelopes(own):
        return None
    if (twin := make(run.problem.model)) is None:
        return None
    problem = rescaled(Problem(twin.model)).copy()
    problem.objective = Expr().add(problem.objective, problem.units.objective / run.problem.units.objective)
    problem.units = replace(problem.units, objective=run.problem.units.objective)

    def back(rough: Sequence[float]) -> Point | None:
        design = polish(problem, rough, (run.budget / 4).at_least(1.0))
        problem.load(design[1] if design else problem.program().clip(rough))
        return point_near(run.problem, twin.back(), (run.budget / 4).at_least(1.0))

    if (other := _linear_bound(problem, run.remaining / 10)) <= own:
        return None
    run.count(plan=f"the bound is proved on {twin.name}")
    if other < math.inf:
        run.prove_by_envelopes(other)
    return InnerRun(run, problem, back)


def _linear_bound(problem: Problem, seconds: float) -> float:
    """The LP value of big-M, with every nonlinear row left out."""
    linear = problem.copy()
    linear.rows = [row for row in problem.rows + problem.cuts if not row.body.terms]
    return WarmLP(Lifted(linear, lambda _: False).program).solve(seconds).bound
