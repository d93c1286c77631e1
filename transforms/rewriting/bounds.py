"""Bounds for the reformulations: derive what the model implies, and name what is still missing."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import ExitStack

import pyomo.environ as pyo

from transforms.algebra.hazards import defined_throughout
from transforms.algebra.program import GLOBAL, NO_BOUND, Row
from transforms.algebra.propagation import Propagation
from transforms.components import Component
from transforms.errors import Infeasible, Unsupported
from transforms.model.problem import Problem
from transforms.rewriting.standard import StandardForm

Box = tuple[list[float], list[float]]


def complete_bounds(standard: StandardForm) -> Box:
    """The bounds of every column, with missing ones filled in where the constraints imply them."""
    lower, upper = _box(standard)
    used = {column for row, _ in standard.disjunctive for column in row.body.columns()}
    if all(math.isfinite(upper[column] - lower[column]) for column in used):
        return lower, upper
    for column, (low, high) in enumerate(zip(*implied_bounds(standard.problem), strict=True)):
        if lower[column] == -math.inf:
            lower[column] = min(low, upper[column])
        if upper[column] == math.inf:
            upper[column] = max(high, lower[column])
        if column in standard.variables:
            standard.variables[column].bounds = (lower[column], upper[column])
    return lower, upper


def tighten_bounds(standard: StandardForm) -> None:
    """Give each variable the bounds that the constraints imply. A solver gets no box thinner than 1e-6."""
    problem = standard.problem
    for column, (low, high) in enumerate(zip(*implied_bounds(problem), strict=True)):
        if column in standard.variables:
            margin = [1e-6 * max(1.0, abs(end)) if end % 1 > 0 else 0.0 for end in (low, high)]
            low, high = (
                max(problem.lower[column], low - margin[0]),
                min(problem.upper[column], high + margin[1]),
            )
            standard.variables[column].bounds = low, high


def implied_bounds(problem: Problem) -> Box:
    """A box that holds every design, but for values that nothing in force reads.

    A column that appears only inside one disjunct matters only while that is chosen, so it gets the bounds
    that it has there.
    """
    rows = problem.rows + problem.logic + problem.cuts
    box = Propagation(rows, problem.disjunctions, problem.lower, problem.upper, problem.integer).settle()
    lower, upper = list(box.lower), list(box.upper)
    homes = dict.fromkeys(problem.objective.columns(), GLOBAL)
    for row in rows:
        for column in row.body.columns():
            homes[column] = _common(problem, homes.get(column, row.owner), row.owner)
    local: dict[int, list[int]] = {}
    for column, home in homes.items():
        if home != GLOBAL and column >= len(problem.disjuncts) and math.isinf(upper[column] - lower[column]):
            local.setdefault(home, []).append(column)
    for home, columns in local.items():
        try:
            with ExitStack() as stack:
                for disjunct in reversed(_lineage(problem, home)[:-1]):
                    stack.enter_context(box.within(disjunct))
                ends = [(box.lower[column], box.upper[column]) for column in columns]
        except Infeasible:  # it is never chosen, so any value will do
            ends = [(min(max(0.0, lower[column]), upper[column]),) * 2 for column in columns]
        for column, (low, high) in zip(columns, ends, strict=True):
            lower[column], upper[column] = low, high
    return [low if low > -NO_BOUND else -math.inf for low in lower], [
        x if x < NO_BOUND else math.inf for x in upper
    ]


def _lineage(problem: Problem, owner: int) -> list[int]:
    return [owner] if owner == GLOBAL else [owner, *_lineage(problem, problem.parent[owner])]


def _common(problem: Problem, a: int, b: int) -> int:
    """The innermost disjunct that holds both."""
    return a if a in (b, GLOBAL) else next(x for x in _lineage(problem, a) if x in _lineage(problem, b))


def _box(standard: StandardForm) -> Box:
    ends = [(x, x) if isinstance(x, float) else x.bounds for x in standard.model.columns]
    return (
        [-math.inf if low is None else float(low) for low, _ in ends],
        [math.inf if high is None else float(high) for _, high in ends],
    )


def prepare_big_m(standard: StandardForm, box: Box) -> list[tuple[Row, Component]]:
    """The rows whose violation the bounds do not limit.

    Pyomo derives an M only for a body that is bounded both ways, though an inequality needs one way, and
    knows the range of few functions. Such rows get theirs here, in the model's `BigM` suffix. So does a
    nested row that the bounds make idle: Pyomo would add its negative M at each level, and cut off designs.
    """
    standard.model.BigM, lacking = pyo.Suffix(), []
    for row, constraint in standard.disjunctive:
        least, most = row.body.range(*box)
        below = least - row.lower if constraint.has_lb() else 0.0
        above = most - row.upper if constraint.has_ub() else 0.0
        idle = (below > 0 or above < 0) and not standard.flat and standard.problem.parent[row.owner] != GLOBAL
        if idle:
            below, above = min(below, 0.0), max(above, 0.0)
        if idle or row.body.terms or not math.isfinite(most - least):
            if math.isfinite(below + above):
                standard.model.BigM[constraint] = (below, above)
            else:
                lacking.append((row, constraint))
    return lacking


def require_bounds(standard: StandardForm, rows: Iterable[Row], box: Box) -> None:
    """Refuse, listing every variable of these rows that lacks a bound."""
    problem = standard.problem
    lacking = [
        (column, problem.disjunction_of(row.owner).component)
        for row in rows
        for column in row.body.columns()
        if not math.isfinite(box[1][column] - box[0][column])
    ]
    if lacking:
        names = [problem.label(problem.variables[column]) for column in sorted(dict(lacking))]
        homes = list(dict.fromkeys(problem.label(disjunction) for _, disjunction in lacking))
        where = f"disjunction {homes[0]}" + (f" and {len(homes) - 1} more" if homes[1:] else "")
        raise Unsupported(
            f"these variables appear in {where} and need bounds, which the constraints do not imply; "
            "give them bounds below 1e20, or use auto or enumerate: " + ", ".join(names)
        )


def require_defined(standard: StandardForm, box: Box, method: str) -> None:
    for row, _ in standard.disjunctive:
        if not defined_throughout(row.body, *box):
            raise undefined(standard, row, method)


def undefined(standard: StandardForm, row: Row, method: str) -> Unsupported:
    return Unsupported(
        f"{standard.problem.locate(row)} is not defined everywhere within its variables' bounds, and "
        f"{method} evaluates it even when its disjunct is not chosen: narrow the bounds, or use hull or lbb"
    )
