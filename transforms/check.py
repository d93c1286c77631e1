"""Evaluate an answer on the user's own Pyomo objects, not on anything derived from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import SumExpression

from transforms.problem import Problem

TOLERANCE = 1e-6
"""The largest violation accepted, relative to a constraint's largest term where that exceeds 1."""


class Verdict(NamedTuple):
    objective: float
    max_violation: float
    where: str

    @property
    def passed(self) -> bool:
        return self.max_violation <= TOLERANCE


def evaluate(problem: Problem, point: Sequence[float]) -> Verdict:
    """Load a point and test the bounds, the choices, the logic and every constraint in force."""
    problem.load(point)
    amount, component = max(_violations(problem, point), key=lambda item: item[0], default=(0.0, None))
    objective = 0.0 if problem.goal is None else _value(problem.goal.expr)
    if not math.isfinite(objective):
        amount, component = math.inf, problem.goal
    return Verdict(objective, amount, component.name if amount and component is not None else "")


def verify(model: Any) -> Verdict:
    """Test the values that a model holds now."""
    problem = Problem(model)
    for variable in problem.variables:
        if variable is not None and variable.value is None:
            return Verdict(math.nan, math.inf, variable.name)
    point = [0.0 if variable is None else float(variable.value) for variable in problem.variables]
    return evaluate(problem, point)


def _violations(problem: Problem, point: Sequence[float]) -> Iterator[tuple[float, Any]]:
    box = zip(problem.variables, point, problem.lower, problem.upper, problem.integer, strict=True)
    for variable, x, low, high, whole in box:
        if variable is not None:
            yield max(low - x, x - high, 0.0) / max(1.0, abs(x)), variable
            if whole:
                yield abs(x - round(x)), variable
    chosen = problem.enforced(point)
    for choice in problem.choices:
        count = sum(member in chosen for member in choice.members)
        if choice.owner in chosen and (count == 0 or (choice.exclusive and count > 1)):
            yield 1.0, choice.component
    rules = {id(row.source): row.source for row in problem.logic if row.owner in chosen}
    for rule in rules.values():
        if rule is not None and not pyo.value(rule.expr):
            yield 1.0, rule
    for row in problem.rows:
        if row.owner in chosen:
            body = row.source.body
            level = _value(body)
            excess = max(row.lower - level, level - row.upper, 0.0) if math.isfinite(level) else math.inf
            if excess > 1e-12:
                yield excess / max(1.0, _largest_term(body)) if math.isfinite(excess) else excess, row.source


def _value(expression: Any) -> float:
    """NaN where the expression is undefined or complex."""
    try:
        return float(expression() if callable(expression) else expression)
    except (ValueError, TypeError, ArithmeticError):
        return math.nan


def _largest_term(body: Any) -> float:
    if isinstance(body, SumExpression):
        return max(_largest_term(term) for term in body.args)
    return abs(_value(body))
