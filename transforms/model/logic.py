"""Logical constraints as linear rows: one row a clause, and a new binary only for a nested formula."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

from pyomo.core.expr import logical_expr as logic
from pyomo.core.expr.relational_expr import NotEqualExpression, RelationalExpression

from transforms.algebra.forms import Form
from transforms.components import Expression, Variable
from transforms.errors import Unsupported
from transforms.model.expressions import parse

Linear = tuple[Form, float, float]

_COUNTS = (logic.ExactlyExpression, logic.AtLeastExpression, logic.AtMostExpression)


def _total(forms: list[Form]) -> Form:
    total = Form()
    for form in forms:
        total.add(form)
    return total


def _negated(form: Form) -> Form:
    return Form(1.0).add(form, -1)


def _no_relation(relation: Expression, needed: bool | None) -> Form:
    raise Unsupported("an inequality inside a formula is not read here: write it as a disjunction")


class LogicTranslator:
    """`rows(formula)` hold exactly when the formula does, given `definitions`, which always hold."""

    def __init__(
        self,
        column_of: Callable[[Variable], int],
        new_binary: Callable[[], int],
        relation: Callable[[Expression, bool | None], Form] | None = None,
        amount: Callable[[Expression], Form] | None = None,
    ) -> None:
        """`relation` gives the truth of an inequality, and `amount` reads the number in a count."""
        self._column_of, self._new_binary = column_of, new_binary
        self._relation = relation or _no_relation
        self._amount = amount or (lambda expression: parse(expression, column_of))
        self.definitions: list[Linear] = []

    def rows(self, formula: Expression) -> Iterator[Linear]:
        for node, holds in self._spread(formula, True, conjunction=True):
            if holds and isinstance(node, _COUNTS):
                low = -math.inf if isinstance(node, logic.AtMostExpression) else 0.0
                high = math.inf if isinstance(node, logic.AtLeastExpression) else 0.0
                yield self._count(node).add(self._amount(node.args[0]), -1), low, high
            elif isinstance(node, logic.EquivalenceExpression | logic.XorExpression):
                left, right = node.args
                same = holds == isinstance(node, logic.EquivalenceExpression)
                yield from self.rows(
                    logic.ImplicationExpression((left, right if same else logic.lnot(right)))
                )
                yield from self.rows(
                    logic.ImplicationExpression((right if same else logic.lnot(right), left))
                )
            else:
                yield from self._clauses(list(self._spread(node, holds, conjunction=False)))

    def _clauses(self, options: list[tuple[Expression, bool]]) -> Iterator[Linear]:
        """At least one option holds. The first that is a conjunction is distributed over the others."""
        for i, (node, holds) in enumerate(options):
            parts = list(self._spread(node, holds, conjunction=True))
            if len(parts) != 1:
                rest = [self._literal(*option) for option in options[:i] + options[i + 1 :]]
                for part in parts:
                    yield _total([*rest, self._literal(*part)]), 1.0, math.inf
                return
        yield _total([self._literal(*option) for option in options]), 1.0, math.inf

    def _spread(self, node: Expression, holds: bool, conjunction: bool) -> Iterator[tuple[Expression, bool]]:
        """The operands of a conjunction (or disjunction), with negations pushed inwards."""
        if isinstance(node, logic.NotExpression):
            yield from self._spread(node.args[0], not holds, conjunction)
        elif isinstance(node, logic.AndExpression if holds == conjunction else logic.OrExpression):
            for arg in node.args:
                yield from self._spread(arg, holds, conjunction)
        elif isinstance(node, logic.ImplicationExpression) and holds != conjunction:
            yield from self._spread(node.args[0], not holds, conjunction)
            yield from self._spread(node.args[1], holds, conjunction)
        else:
            yield node, holds

    def _literal(self, node: Expression, holds: bool) -> Form:
        truth = self._relation(node, holds) if isinstance(node, RelationalExpression) else self.truth(node)
        return truth if holds else _negated(truth)

    def _count(self, node: Expression) -> Form:
        return _total([self.truth(arg) for arg in node.args[1:]])

    def truth(self, node: Expression) -> Form:
        """A linear form that is 1 where the formula holds and 0 elsewhere."""
        if isinstance(node, bool | int):
            return Form(float(node))
        if not node.is_expression_type():
            return (
                Form(linear={self._column_of(node): 1.0}) if node.is_variable_type() else Form(float(node()))
            )
        if isinstance(node, _COUNTS):
            wanted = self._amount(node.args[0])
            if not wanted.is_constant:
                raise Unsupported(
                    "a count inside another formula must be a number: "
                    "put it in a logical constraint of its own, inside a disjunct"
                )
            low = 0 if isinstance(node, logic.AtMostExpression) else wanted.constant
            high = math.inf if isinstance(node, logic.AtLeastExpression) else wanted.constant
            return self._between([self.truth(arg) for arg in node.args[1:]], low, high)
        if isinstance(node, RelationalExpression):
            return self._relation(node, None)
        if node.is_named_expression_type():
            return self.truth(node.expr)
        if isinstance(node, logic.AllDifferentExpression):
            return self.truth(logic.land(*map(NotEqualExpression, itertools.combinations(node.args, 2))))
        if not isinstance(node, logic.BooleanExpression):
            raise Unsupported("a formula holds an amount where a truth is due: compare it, as in x >= 1")
        args = [self.truth(arg) for arg in node.args]
        if isinstance(node, logic.NotExpression):
            return _negated(args[0])
        if isinstance(node, logic.AndExpression):
            return self._at_least(args, len(args))
        if isinstance(node, logic.OrExpression):
            return self._at_least(args, 1)
        if isinstance(node, logic.ImplicationExpression):
            return self._at_least([_negated(args[0]), args[1]], 1)
        if isinstance(node, logic.XorExpression):
            return self._between(args, 1, 1)
        if isinstance(node, logic.EquivalenceExpression):
            return _negated(self._between(args, 1, 1))
        raise Unsupported(
            f"the logical operator '{node.getname()}' is not read: use land, lor, lnot and counts"
        )

    def _between(self, args: list[Form], low: float, high: float) -> Form:
        return Form().add(self._at_least(args, low)).add(self._at_least(args, high + 1), -1)

    def _at_least(self, args: list[Form], count: float) -> Form:
        if count <= 0 or count > len(args):
            return Form(float(count <= 0))
        flag = Form(linear={self._new_binary(): 1.0})
        self.definitions.append((_total(args).add(flag, -count), 0.0, math.inf))
        self.definitions.append((_total(args).add(flag, count - 1 - len(args)), -math.inf, count - 1))
        return flag
