"""The multipliers of a design's constraints, with its discrete choices fixed."""

from __future__ import annotations

import contextlib
import math

from transforms.algebra.expr import Expr
from transforms.algebra.program import Point, Program, Row
from transforms.components import Implied
from transforms.errors import Infeasible
from transforms.model.problem import Problem
from transforms.solvers.warm import WarmLP

_BINDING = 1e-6


def multipliers(problem: Problem, point: Point) -> dict[str, float]:
    """For each constraint in force, the objective's rate of change with the side that binds.

    They are the prices of the steepest descent along the tangents of the binding rows, which is no descent at
    a local optimum. Where several sets fit, this is one of them. A row with no tangent has none.
    """
    program, found, binding = problem.fixed(point), {}, []
    fixed = program.fixed_columns()
    for row in program.rows:
        with contextlib.suppress(ValueError, ArithmeticError, Infeasible):
            tangent = row.body.restrict(fixed).tangent(point)
            size = max([1.0, *(abs(c * point[j]) for j, c in tangent.linear.items())])
            low, high = _room(tangent.value(point), row.lower, row.upper, size, math.inf)
            if not isinstance(row.source, Implied):
                found[row.source.name] = 0.0
            if 0 in (low, high) and tangent.linear:
                binding.append(Row(Expr(linear=tangent.linear), low, high, source=row.source, unit=row.unit))
    ends = [
        _room(x, low, high, max(1.0, abs(x)), 1.0)
        for x, low, high in zip(point, program.lower, program.upper, strict=True)
    ]
    try:
        slope = Expr(linear=program.objective.restrict(fixed).tangent(point).linear)
    except (ValueError, ArithmeticError, Infeasible):
        return {}
    steps = Program([low for low, _ in ends], [high for _, high in ends], program.integer, binding, slope)
    outcome = WarmLP(steps).solve(duals=True)
    for row, price in outcome.multipliers:
        if not isinstance(row.source, Implied):
            found[row.source.name] = problem.own(-float(price) / row.unit) or 0.0
    return found if outcome.finished else {}


def _room(level: float, low: float, high: float, size: float, free: float) -> tuple[float, float]:
    return 0.0 if level - low <= _BINDING * size else -free, 0.0 if high - level <= _BINDING * size else free
