"""The value of a Pyomo expression, by Pyomo's own arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from pyomo.core import expr as pyomo_expr
from pyomo.core.expr.relational_expr import RelationalExpression

from transforms.components import Expression
from transforms.interpreter.trees import Evaluator, arguments, is_leaf, postorder

_UNDEFINED = (ValueError, TypeError, ArithmeticError)


def _is_plain(node: Expression) -> bool:
    return type(node) is pyomo_expr.MonomialTermExpression or is_leaf(node)


class Values:
    """At the values that the variables hold now. A part that several expressions share is worked out once."""

    def __init__(self) -> None:
        self._evaluate = Evaluator()
        self._fixed: dict[int, bool] = {}
        self._largest: dict[int, float] = {}
        self._roots: list[Expression] = []  # they keep the ids in use

    def of(self, expression: Expression) -> float:
        """NaN where it is undefined or complex. Of an `Expr_if`, only the branch taken counts."""
        try:
            return float(self._evaluate(expression))
        except _UNDEFINED:
            return math.nan

    def largest_term(self, body: Expression) -> float:
        """Brackets that are only multiplied by a number are looked into."""
        self._roots.append(body)
        largest, stack = self._largest, [(body, self._terms(body))]
        while stack:
            node, terms = stack[-1]
            if waiting := [(x, self._terms(x)) for x in terms if id(x) not in largest and not _is_plain(x)]:
                stack += waiting
                continue
            stack.pop()
            if terms:
                factor = abs(self.of(node.args[0])) if isinstance(node, pyomo_expr.ProductExpression) else 1.0
                largest[id(node)] = factor * max(
                    largest[id(x)] if id(x) in largest else abs(self.of(x)) for x in terms
                )
            else:
                largest[id(node)] = abs(self.of(node))
        return largest[id(body)]

    def _terms(self, node: Expression) -> Sequence[Expression]:
        if isinstance(node, pyomo_expr.SumExpression | pyomo_expr.NegationExpression):
            return node.args
        is_multiple = isinstance(node, pyomo_expr.ProductExpression) and self._is_fixed(node.args[0])
        return node.args[1:] if is_multiple else ()

    def _is_fixed(self, root: Expression) -> bool:
        fixed = self._fixed
        if is_leaf(root):
            return pyomo_expr.is_fixed(root)
        for node in postorder([root], lambda node: () if id(node) in fixed else arguments(node)):
            if id(node) not in fixed:
                leaf = is_leaf(node)
                fixed[id(node)] = pyomo_expr.is_fixed(node) if leaf else all(fixed[id(x)] for x in node.args)
        return fixed[id(root)]

    def holds(self, formula: Expression, tolerance: float) -> bool:
        """A formula holds if it does as it stands, or with the tolerance granted to the relations in it."""
        try:
            return bool(self._evaluate(formula) or self._leniently(formula, tolerance))
        except _UNDEFINED:
            return False

    def _leniently(self, formula: Expression, tolerance: float) -> Any:
        found: dict[int, Any] = {}
        for node in postorder(
            [formula], lambda x: () if isinstance(x, RelationalExpression) else arguments(x)
        ):
            if is_leaf(node):
                found[id(node)] = self._evaluate(node)
            elif not isinstance(node, RelationalExpression):
                found[id(node)] = node._apply_operation([found[id(arg)] for arg in node.args])
            else:
                sides = [self.of(side) for side in node.args]
                slack = tolerance * max(map(self.largest_term, node.args))
                for i in range(1, len(sides)):
                    if abs(sides[i] - sides[i - 1]) <= max(slack, 1e-15):
                        sides[i] = sides[i - 1]
                found[id(node)] = node._apply_operation(sides)
        return found[id(formula)]
