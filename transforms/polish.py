"""Turn a solver's point into a design: fix its choices, solve the original constraints again, check."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from transforms.check import evaluate
from transforms.errors import Infeasible
from transforms.problem import Problem
from transforms.program import Point
from transforms.solvers import highs, local, scip

_DRIFT = 1e-5
"""A polished point that is worse by more than this share may have slid to another local optimum."""


def polish(problem: Problem, rough: Sequence[float], seconds: float) -> tuple[float, Point] | None:
    """The objective (to be minimised) and point of a checked design, or None if there is none nearby.

    A solver's own point may lean on its tolerances, on a big M or on the hull's epsilon, and so
    look slightly better than any true design. It is used only when nothing cleaner comes close.
    """
    point = problem.program().clip(rough)
    verdict = evaluate(problem, point)
    level = problem.sign * verdict.objective
    for candidate in _resolved(problem, point, seconds, thorough=not verdict.passed) if seconds else ():
        checked = evaluate(problem, candidate)
        objective = problem.sign * checked.objective
        if checked.passed and not (verdict.passed and objective > level + _DRIFT * max(1.0, abs(level))):
            return objective, candidate
    return (level, point) if verdict.passed else None


def _resolved(problem: Problem, point: Point, seconds: float, thorough: bool) -> Iterator[Point]:
    try:
        program = problem.fixed(point).reduced()
    except Infeasible:
        return
    if program.is_linear:
        attempts = [lambda: highs.solve(program, seconds)]
    else:
        attempts = [lambda: local.solve(program, point, seconds / 2, **local.WARM)]
        if thorough:
            attempts.append(lambda: local.solve(program, point, seconds / 4))
            attempts.append(lambda: scip.solve(program, seconds / 4, tolerance=1e-8))
    for attempt in attempts:
        outcome = attempt()
        if outcome.point is not None and not outcome.unbounded:
            yield program.clip(outcome.point)
