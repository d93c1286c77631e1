"""Logical constraints as linear rows: one row a clause, and a new binary only for a nested formula."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

from pyomo.core.expr import logical_expr as logic, native_types
from pyomo.core.expr.relational_expr import NotEqualExpression, RelationalExpression

from transforms.algebra.expr import Expr
from transforms.components import Expression, Variable
from transforms.errors import Unsupported
from transforms.interpreter.trees import is_leaf, postorder
from transforms.model.expressions import parse

Linear = tuple[Expr, float, float]

_COUNTS = (logic.ExactlyExpression, logic.AtLeastExpression, logic.AtMostExpression)
_SHORT = 50
"""The parts of a longer formula are remembered, since other formulas may be built on it."""


def _total(exprs: list[Expr]) -> Expr:
    total = Expr()
    for expr in exprs:
        total.add(expr)
    return total


def _negated(expr: Expr) -> Expr:
    return Expr(1.0).add(expr, -1)


def _counts_allowed(node: Expression, wanted: float) -> tuple[float, float]:
    """The least and the most. A count is whole, so at least 2.5 is at least 3, and none is exactly 2.5."""
    if not math.isfinite(wanted):
        wanted = math.copysign(len(node.args), wanted)
    return (
        -math.inf if isinstance(node, logic.AtMostExpression) else float(math.ceil(wanted)),
        math.inf if isinstance(node, logic.AtLeastExpression) else float(math.floor(wanted)),
    )


def _formulas_in(node: Expression) -> Sequence[Expression]:
    if is_leaf(node) or isinstance(node, RelationalExpression | logic.AllDifferentExpression):
        return ()
    if isinstance(node, _COUNTS):
        return node.args[1:]
    return node.args if isinstance(node, logic.BooleanExpression) or node.is_named_expression_type() else ()


def _no_relation(relation: Expression, needed: bool | None) -> Expr:
    raise Unsupported("an inequality inside a formula is not read here: write it as a disjunction")


class LogicTranslator:
    """`rows(formula)` hold exactly when the formula does, given `definitions`, which always hold."""

    def __init__(
        self,
        column_of: Callable[[Variable], int],
        new_binary: Callable[[], int],
        relation: Callable[[Expression, bool | None], Expr] | None = None,
        amount: Callable[[Expression], Expr] | None = None,
        scope: Callable[[], int] = int,
    ) -> None:
        """`relation` gives the truth of an inequality, and `amount` reads the number in a count.

        What they give holds only while `scope` gives the same.
        """
        self._scope = scope
        self._known: dict[tuple[int, int], tuple[Expression, Expr]] = {}
        self._column_of, self._new_binary = column_of, new_binary
        self._relation = relation or _no_relation
        self._amount = amount or (lambda expression: parse(expression, column_of))
        self.definitions: list[Linear] = []

    def rows(self, formula: Expression) -> Iterator[Linear]:
        for node, holds in self._spread(formula, True, conjunction=True):
            if holds and isinstance(node, _COUNTS):
                wanted = self._amount(node.args[0])
                low, high = _counts_allowed(node, wanted.constant if wanted.is_constant else 0.0)
                total = self.count(node.args[1:])
                if not wanted.is_constant:
                    yield total.add(wanted, -1), low, high
                elif low > high:
                    yield Expr(), 1.0, math.inf
                else:
                    limit = low if low > -math.inf else high
                    yield total.add(Expr(limit), -1), low - limit, high - limit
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
        pending, seen = [(node, holds)], set()
        while pending:
            node, holds = pending.pop()
            if not is_leaf(node):
                if (id(node), holds) in seen:
                    continue
                seen.add((id(node), holds))
            if isinstance(node, logic.NotExpression):
                pending.append((node.args[0], not holds))
            elif isinstance(node, logic.AndExpression if holds == conjunction else logic.OrExpression):
                pending += [(arg, holds) for arg in reversed(node.args)]
            elif isinstance(node, logic.ImplicationExpression) and holds != conjunction:
                pending += [(node.args[1], holds), (node.args[0], not holds)]
            else:
                yield node, holds

    def _literal(self, node: Expression, holds: bool) -> Expr:
        truth = self._relation(node, holds) if isinstance(node, RelationalExpression) else self.truth(node)
        return truth if holds else _negated(truth)

    def count(self, formulas: Sequence[Expression]) -> Expr:
        """How many of them hold."""
        return _total([self.truth(formula) for formula in formulas])

    def truth(self, node: Expression) -> Expr:
        """A linear form that is 1 where the formula holds and 0 elsewhere."""
        if is_leaf(node):
            return self._truth(node, [])
        scope = self._scope()
        found: dict[tuple[int, int], tuple[Expression, Expr]] = {}

        def operands(part: Expression) -> Sequence[Expression]:
            return () if (scope, id(part)) in self._known else _formulas_in(part)

        for part in postorder([node], operands):
            found[scope, id(part)] = self._known.get((scope, id(part))) or (
                part,
                self._truth(part, [found[scope, id(arg)][1] for arg in operands(part)]),
            )
        if len(found) > _SHORT or not self._known.keys().isdisjoint(found):
            self._known.update(found)
        return Expr().add(found[scope, id(node)][1])

    def _truth(self, node: Expression, args: list[Expr]) -> Expr:
        """Of one operator, given the truths of the formulas in it."""
        if type(node) in native_types:
            return Expr(float(node))
        if not node.is_expression_type():
            return (
                Expr(linear={self._column_of(node): 1.0}) if node.is_variable_type() else Expr(float(node()))
            )
        if isinstance(node, _COUNTS):
            wanted = self._amount(node.args[0])
            if wanted.is_constant:
                return self._between(args, *_counts_allowed(node, wanted.constant))
            spare = logic.CountIfExpression(tuple(node.args[1:])) - node.args[0]
            low, high = _counts_allowed(node, 0.0)
            return self._relation(spare == 0 if low == high else spare >= 0 if low == 0 else spare <= 0, None)
        if isinstance(node, RelationalExpression):
            return self._relation(node, None)
        if node.is_named_expression_type():
            return args[0]
        if isinstance(node, logic.AllDifferentExpression):
            return self.truth(logic.land(*map(NotEqualExpression, itertools.combinations(node.args, 2))))
        if not isinstance(node, logic.BooleanExpression):
            raise Unsupported("a formula holds an amount where a truth is due: compare it, as in x >= 1")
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

    def _between(self, args: list[Expr], low: float, high: float) -> Expr:
        if low > high:
            return Expr()
        return Expr().add(self._at_least(args, low)).add(self._at_least(args, high + 1), -1)

    def _at_least(self, args: list[Expr], count: float) -> Expr:
        if count <= 0 or count > len(args):
            return Expr(float(count <= 0))
        flag = Expr(linear={self._new_binary(): 1.0})
        self.definitions.append((_total(args).add(flag, -count), 0.0, math.inf))
        self.definitions.append((_total(args).add(flag, count - 1 - len(args)), -math.inf, count - 1))
        return flag
