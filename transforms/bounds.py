"""Bounds for the reformulations: derive what the model implies, and name what is still missing."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import fbbt
from pyomo.gdp import Disjunction

from transforms.algebra import Form
from transforms.errors import Infeasible, Unsupported
from transforms.program import Row
from transforms.standard import StandardForm

Box = tuple[list[float], list[float]]


def complete_bounds(standard: StandardForm) -> Box:
    """The bounds of every column, with missing ones filled in where the constraints imply them."""
    lower, upper = _box(standard.model)
    used = {column for row, _ in standard.disjunctive for column in row.body.columns()}
    if all(math.isfinite(upper[column] - lower[column]) for column in used):
        return lower, upper
    for column, (low, high) in enumerate(zip(*_implied(standard), strict=True)):
        if lower[column] == -math.inf:
            lower[column] = low
        if upper[column] == math.inf:
            upper[column] = high
        if column in standard.model.x:
            standard.model.x[column].bounds = (lower[column], upper[column])
    return lower, upper


def tighten_bounds(standard: StandardForm) -> None:
    """Give each variable the bounds that the constraints imply, a hair wider against rounding."""
    for column, (low, high) in enumerate(zip(*_implied(standard), strict=True)):
        if column in standard.model.x:
            x, problem = standard.model.x[column], standard.problem
            low, high = (round(end, 12) + 0.0 if math.isfinite(end) else end for end in (low, high))
            margin = [0.0 if end.is_integer() else 1e-9 * max(1.0, abs(end)) for end in (low, high)]
            x.bounds = (
                max(problem.lower[column], low - margin[0]),
                min(problem.upper[column], high + margin[1]),
            )


def _implied(standard: StandardForm) -> Box:
    copy = standard.model.clone()
    try:
        for _ in range(2):  # the second round carries what the disjunctions gave through the global rows
            _tighten(copy, copy)
    except InfeasibleConstraintException:
        raise Infeasible("the constraints contradict the bounds") from None
    return _box(copy)


def _box(model: Any) -> Box:
    ends = [(x, x) if isinstance(x, float) else x.bounds for x in model.columns]
    return (
        [-math.inf if low is None else float(low) for low, _ in ends],
        [math.inf if high is None else float(high) for _, high in ends],
    )


def _set_box(model: Any, box: Box) -> None:
    for x, low, high in zip(model.columns, *box, strict=True):
        if not isinstance(x, float):
            x.bounds = (low, high)


def _tighten(model: Any, block: Any) -> None:
    """Propagate a block's rows; across a disjunction keep the box that holds all its terms."""
    for constraint in [*block.component_data_objects(pyo.Constraint, descend_into=False)] * 3:
        fbbt(constraint)
    for disjunction in block.component_data_objects(Disjunction, descend_into=False):
        before, boxes = _box(model), []
        for term in disjunction.disjuncts:
            try:
                _tighten(model, term)
                boxes.append(_box(model))
            except InfeasibleConstraintException:
                pass
            _set_box(model, before)
        if not boxes:
            raise InfeasibleConstraintException("no term of a disjunction can hold")
        lowers, uppers = zip(*boxes, strict=True)
        _set_box(model, ([*map(min, zip(*lowers, strict=True))], [*map(max, zip(*uppers, strict=True))]))


def prepare_big_m(standard: StandardForm, box: Box) -> list[tuple[Row, Any]]:
    """The rows whose violation the bounds do not limit.

    Pyomo derives an M only for a body that is bounded both ways, though an inequality needs one
    way. Such rows get theirs here, in the model's `BigM` suffix.
    """
    standard.model.BigM, lacking = pyo.Suffix(), []
    for row, constraint in standard.disjunctive:
        least, most = row.body.range(*box)
        if not math.isfinite(most - least):
            below = least - row.lower if constraint.has_lb() else 0.0
            above = most - row.upper if constraint.has_ub() else 0.0
            if math.isfinite(below + above):
                standard.model.BigM[constraint] = (below, above)
            else:
                lacking.append((row, constraint))
    return lacking


def require_bounds(standard: StandardForm, rows: Iterable[Row], box: Box) -> None:
    """Refuse, listing every variable of these rows that lacks a bound."""
    problem = standard.problem
    lacking = [
        (column, problem.choice_of(row.owner).component)
        for row in rows
        for column in row.body.columns()
        if not math.isfinite(box[1][column] - box[0][column])
    ]
    if lacking:
        names = [problem.label(problem.variables[column]) for column in sorted(dict(lacking))]
        homes = list(dict.fromkeys(problem.label(disjunction) for _, disjunction in lacking))
        where = f"disjunction {homes[0]}" + (f" and {len(homes) - 1} more" if homes[1:] else "")
        raise Unsupported(
            f"these variables appear in {where} and need bounds, which the constraints do not imply: "
            + ", ".join(names)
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


def defined_throughout(form: Form, lower: Sequence[float], upper: Sequence[float]) -> bool:
    """False if a logarithm, root or division may meet an argument outside its domain in the box."""
    for _, op, a, b in form.terms:
        low, high = a.range(lower, upper)
        exponent = b.constant if op == "^" and b is not None else 1.0
        if (
            (op == "log" and low <= 0)
            or (exponent < 0 and low <= 0 <= high)
            or (not exponent.is_integer() and low < 0)
            or not defined_throughout(a, lower, upper)
            or (b is not None and not defined_throughout(b, lower, upper))
        ):
            return False
    return True
