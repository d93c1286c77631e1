"""Turn a solver's point into a design: fix its choices, solve the original constraints again, check."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from transforms.algebra.program import Point, Program, Row
from transforms.checking.check import check_point
from transforms.components import Implied
from transforms.errors import Infeasible
from transforms.model.problem import Problem
from transforms.solvers.budget import Budget
from transforms.solvers.highs import HIGHS
from transforms.solvers.local import POUNCE, WARM
from transforms.solvers.scip import SCIP

_DRIFT = 1e-5
"""A polished point that is worse by more than this share may have slid to another local optimum."""


_MARGINS = (1e-9, 3e-7, 1e-5)
"""By which a point is kept inside the rows that a condition turns on, if it fails right at their edge."""


def polish(problem: Problem, rough: Sequence[float], budget: Budget | float) -> tuple[float, Point] | None:
    """The objective (to be minimised) and point of a checked design, or None if there is none nearby.

    A solver's own point may lean on its tolerances, on a big M or on the hull's epsilon, and so
    look slightly better than any true design. It is used only when nothing cleaner comes close.
    """
    point = problem.program().clip(rough)
    level = _checked(problem, point)
    design = None if level is None else (level, point)
    if not budget:
        return design
    program = problem.fixed(point)
    least = min(1.0, 1 / problem.units.objective)  # the user's own 1, if that is the smaller
    sharp = any(map(is_sharp, program.rows))
    for margin in (0.0, *_MARGINS) if sharp else (0.0,):
        for candidate in _resolved(_inside(program, margin), point, budget, thorough=level is None):
            objective = _checked(problem, candidate)
            if objective is None or (design and objective > design[0] + _DRIFT * max(least, abs(design[0]))):
                continue
            design = objective, candidate
            if not sharp or objective <= _expected(problem, candidate) + 1e-7 * max(1.0, abs(objective)):
                return design
    return design


def is_sharp(row: Row) -> bool:
    return isinstance(row.source, Implied) and row.source.sharp


def is_strict(row: Row) -> bool:
    return isinstance(row.source, Implied) and row.source.strict


def _checked(problem: Problem, point: Point) -> float | None:
    if problem.excluded and frozenset(problem.enforced(point)) in problem.excluded:
        return None
    verdict = check_point(problem, point)
    return problem.sign * verdict.objective / problem.units.objective if verdict.passed else None


def _expected(problem: Problem, point: Point) -> float:
    """It differs from the model's own objective if a condition falls the other way than the disjuncts say."""
    try:
        return problem.objective.value(point)
    except (ValueError, ArithmeticError):
        return math.inf


def _inside(program: Program, margin: float) -> Program:
    def moved(row: Row) -> Row:
        if not is_sharp(row) or row.lower == row.upper:
            return row
        return row._replace(lower=row.lower + margin * max(1.0, abs(row.lower - row.body.constant)))

    return replace(program, rows=[*map(moved, program.rows)]) if margin else program


def _resolved(program: Program, point: Point, budget: Budget | float, thorough: bool) -> Iterator[Point]:
    try:
        program = program.reduced()
    except Infeasible:
        return
    if program.is_linear:
        attempts = [lambda: HIGHS.solve(program, budget)]
    else:
        attempts = [lambda: POUNCE.locally(program, point, budget / 2, **WARM)]
        if thorough:
            attempts.append(lambda: POUNCE.locally(program, point, budget / 4))
            attempts.append(lambda: SCIP.solve(program, budget / 4, tolerance=1e-8))
    for attempt in attempts:
        outcome = attempt()
        if outcome.point is not None and not outcome.unbounded:
            yield program.clip(outcome.point)
