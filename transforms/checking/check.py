"""Evaluate an answer on the user's own Pyomo objects, not on anything derived from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from transforms.algebra.program import Row
from transforms.algebra.units import Unit
from transforms.checking.evaluation import Values
from transforms.components import Block, Component, Implied, Variable
from transforms.model.problem import Problem
from transforms.rewriting.scaling import rescaled

TOLERANCE = 1e-6
"""The largest violation accepted, relative to a constraint's largest term where that exceeds its unit."""


class Verdict(NamedTuple):
    objective: float
    max_violation: float
    where: str

    @property
    def passed(self) -> bool:
        return self.max_violation <= TOLERANCE


def check_point(problem: Problem, point: Sequence[float]) -> Verdict:
    """Load a point and test the bounds, the choices, the logic and every constraint in force."""
    problem.load(point)
    return _verdict(problem, point)


def check_values(model: Block) -> Verdict:
    """Test the values that a model holds now."""
    problem, point = rescaled(Problem(model)), []
    for column, variable in enumerate(problem.variables):
        if variable is None or isinstance(variable, Implied):
            point.append(0.0)
        elif variable.value is None:
            return Verdict(math.nan, math.inf, variable.name)
        else:
            point.append(problem.units.inward(column, float(variable.value)))
    return _verdict(problem, point)


def _verdict(problem: Problem, point: Sequence[float]) -> Verdict:
    values = Values()
    amount, component = max(
        _violations(problem, point, values), key=lambda item: item[0], default=(0.0, None)
    )
    objective = 0.0 if problem.goal is None else values.of(problem.goal.expr)
    if not math.isfinite(objective):
        amount, component = math.inf, problem.goal
    return Verdict(objective, amount, component.name if amount and component is not None else "")


def _violations(
    problem: Problem, point: Sequence[float], values: Values
) -> Iterator[tuple[float, Component]]:
    """What is only implied is passed over: the components that imply it are tested as they stand."""
    box = zip(problem.variables, point, problem.lower, problem.upper, problem.integer, strict=True)
    for variable, x, low, high, whole in box:
        if variable is not None and not isinstance(variable, Implied):
            yield max(low - x, x - high, 0.0) / max(1.0, abs(x)), variable
            if whole:
                yield abs(x - round(x)), variable
            if domain := problem.domains.get(id(variable)):
                unit = problem.units.columns.get(problem.column(variable), Unit())
                level = unit.origin + unit.size * x
                yield abs(level - domain.nearest(level)) / min(unit.size, 1.0) / max(1.0, abs(x)), variable
    chosen = problem.enforced(point)
    for disjunction in problem.disjunctions:
        count = sum(member in chosen for member in disjunction.members)
        wrong = count == 0 or (disjunction.exclusive and count > 1)
        if wrong and disjunction.owner in chosen and not isinstance(disjunction.component, Implied):
            yield 1.0, disjunction.component
    rules = {id(row.source): row.source for row in problem.logic if row.owner in chosen}
    for rule in rules.values():
        if rule is not None and not values.holds(rule.expr, TOLERANCE / 1e3):
            yield 1.0, rule
    for owner, component, members in problem.ordered_sets:
        if owner in chosen:
            sizes = [abs(x.value) / _unit(problem, x) for x in members]
            runs = range(max(len(sizes) - component.level, 0) + 1)
            yield min(max([0.0, *sizes[:i], *sizes[i + component.level :]]) for i in runs), component
    for owner, curve in problem.curves:
        if owner in chosen:
            yield curve.locate(_unit(problem, curve.x), _unit(problem, curve.y))[0], curve.block
    for row, written in zip(problem.rows, problem.original.rows, strict=True):
        if row.owner in chosen and not isinstance(row.source, Implied):
            level = values.of(body := row.source.body)
            excess = (
                max(written.lower - level, level - written.upper, 0.0) if math.isfinite(level) else math.inf
            )
            if excess == math.inf:
                yield excess, row.source
            elif excess > 1e-12 * min(row.unit, 1.0):
                yield excess / _size(row, written, point, values.largest_term(body)), row.source


def _unit(problem: Problem, variable: Variable) -> float:
    return min(problem.units.columns.get(problem.column(variable), Unit()).size, 1.0)


def _size(row: Row, written: Row, point: Sequence[float], largest: float) -> float:
    """What a violation is measured against: the largest term, or the row's unit if all are smaller.

    A row in large units counts as divided by its smallest coefficient. A term that is large only because its
    variable is counted from a distant zero does not count.
    """
    if row is written:
        return max(1.0, largest)
    factors = [abs(c) for c in (*written.body.linear.values(), *(term[0] for term in written.body.terms))]
    if written.body.terms:  # a large coefficient may belong to a term that is tiny here, as in 1e17 * exp(-x)
        factors += [abs(side - written.body.constant) or math.inf for side in (written.lower, written.upper)]
    unit = min(row.unit, max(1.0, min(factors, default=1.0)))
    if not row.body.terms:
        shifted = row.unit * max(
            (abs(c * point[column]) for column, c in row.body.linear.items()), default=0.0
        )
        largest = max(min(largest, shifted), 1e-9 * largest)
    return max(unit, largest)
