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
    copy = standard.model.clone()
    try:
        for _ in range(2):  # the second round carries what the disjunctions gave through the global rows
            _tighten(copy, copy)
    except InfeasibleConstraintException:
        raise Infeasible("the constraints contradict the bounds") from None
    for column, (low, high) in enumerate(zip(*_box(copy), strict=True)):
        if lower[column] == -math.inf:
            lower[column] = low
        if upper[column] == math.inf:
            upper[column] = high
        if column in standard.model.x:
            standard.model.x[column].bounds = (lower[column], upper[column])
    return lower, upper


def _box(model: Any) -> Box:
    ends = [(x, x) if isinstance(x, float) else x.bounds for x in model.columns]
    return (
        [-math.inf if low is None else low for low, _ in ends],
        [math.inf if high is None else high for _, high in ends],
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
    columns = sorted({column for row in rows for column in row.body.columns()})
    names = [standard.problem.variables[i].name for i in columns if not math.isfinite(box[1][i] - box[0][i])]
    if names:
        raise Unsupported(
            "these variables appear in disjuncts and need bounds, which the constraints do not imply: "
            + ", ".join(names)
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
