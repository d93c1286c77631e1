"""The value of a Pyomo expression, by Pyomo's own arithmetic."""

from __future__ import annotations

import math

import pyomo.environ as pyo
from pyomo.core import expr as pyomo_expr
from pyomo.core.expr.relational_expr import RelationalExpression

from transforms.components import Expression

_UNDEFINED = (ValueError, TypeError, ArithmeticError)


def value(expression: Expression) -> float:
    """NaN where the expression is undefined or complex. Of an `Expr_if`, only the branch taken counts."""
    try:
        try:
            return float(expression() if callable(expression) else expression)
        except _UNDEFINED:
            return float(_lazily(expression))
    except (*_UNDEFINED, RecursionError):
        return math.nan


def _lazily(node: Expression) -> Expression:
    if type(node) in pyomo_expr.native_types or not node.is_expression_type():
        return pyo.value(node)
    if isinstance(node, pyomo_expr.Expr_ifExpression):
        return _lazily(node.args[1 if _lazily(node.args[0]) else 2])
    return node._apply_operation([_lazily(arg) for arg in node.args])


def largest_term(body: Expression) -> float:
    """Brackets that are only multiplied by a number are looked into."""
    if isinstance(body, pyomo_expr.SumExpression | pyomo_expr.NegationExpression):
        return max(map(largest_term, body.args))
    if isinstance(body, pyomo_expr.ProductExpression) and pyomo_expr.is_fixed(body.args[0]):
        return abs(value(body.args[0])) * largest_term(body.args[1])
    return abs(value(body))


def holds(formula: Expression, tolerance: float) -> bool:
    """A formula holds if it does as it stands, or with the tolerance granted to the relations in it."""
    try:
        return bool(pyo.value(formula) or _leniently(formula, tolerance))
    except _UNDEFINED:
        return False


def _leniently(node: Expression, tolerance: float) -> Expression:
    if type(node) in pyomo_expr.native_types or not node.is_expression_type():
        return pyo.value(node)
    if not isinstance(node, RelationalExpression):
        return node._apply_operation([_leniently(arg, tolerance) for arg in node.args])
    sides = [value(side) for side in node.args]
    slack = tolerance * max(map(largest_term, node.args))
    for i in range(1, len(sides)):
        if abs(sides[i] - sides[i - 1]) <= max(slack, 1e-15):
            sides[i] = sides[i - 1]
    return node._apply_operation(sides)
