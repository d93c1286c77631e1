"""Read an expression from its leaves upwards, for one that is deep, shares its parts or implies choices.

Each part is read once. Sums and multiples are multiplied out, however deep. A nonlinear operand that grows
too deep or too large is replaced by a column, so that no form needs a deep recursion later.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from pyomo.core import expr as pyomo_expr

from transforms.algebra.expr import Expr
from transforms.components import Expression
from transforms.interpreter.trees import is_leaf, postorder

_DEEPEST = 12
"""Of nonlinear terms inside each other."""
_LARGEST = 64
"""Columns and terms of an expression, beyond which it is no longer copied from level to level."""
_RUN = 16
"""Terms of a long sum that are replaced by a column at a time."""

Parts = list[tuple[float, Expression]]


class Reading(Protocol):
    def read(self, expression: Expression) -> Expr: ...

    def number(self, node: Expression) -> float: ...

    def operation(self, node: Expression) -> Expr: ...

    def settled(self, expr: Expr) -> Expr: ...

    def stand_in(self, expr: Expr) -> Expr: ...

    def scopes(self) -> Iterable[int]: ...


class _Known(NamedTuple):
    node: Expression  # it keeps the id in use
    form: Expr
    height: int


class Layers:
    """Remembers the forms of the parts, each for the disjunct in which it was read and those inside that."""

    def __init__(self, parser: Reading) -> None:
        self._parser = parser
        self._known: dict[int, dict[int, _Known]] = {}
        self._runs: dict[tuple[int, ...], Expr] = {}

    def find(self, node: Expression) -> _Known | None:
        if by_scope := self._known.get(id(node)):
            return next((by_scope[scope] for scope in self._parser.scopes() if scope in by_scope), None)
        return None

    def count(self, root: Expression) -> int:
        """How many different parts of it are still to be read."""
        return sum(1 for _ in postorder([root], self._operands))

    def read(self, root: Expression) -> Expr:
        order = [node for node in postorder([root], self._operands) if self._is_new(node)]
        numbers = self._numbers(order)
        linear = {id(node): parts for node in order if (parts := _parts(node, numbers)) is not None}
        inner: set[int] = set()  # under a nonlinear operation
        for node in reversed(order):
            if id(node) in inner or id(node) not in linear:
                inner.update(map(id, node.args))
        left: dict[int, Parts] = {}
        for node in order:
            if id(node) in numbers:
                self._keep(node, Expr(numbers[id(node)]), False)
            elif id(node) not in linear:
                if _is_amount(node):
                    self._keep(node, self._parser.operation(node), id(node) in inner)
            elif id(node) in inner or self._is_small(linear[id(node)], left):
                expr, parts = Expr(), linear[id(node)]
                if id(node) in inner and len(parts) > _RUN and self._height(node) > _DEEPEST:
                    expr, parts = self._shortened(parts)
                for factor, part in parts:
                    expr.add(self._parser.read(part), factor)
                self._keep(node, expr, id(node) in inner)
            else:
                left[id(node)] = linear[id(node)]
        return self._multiplied_out(root, left) if left else self._parser.read(root)

    def _shortened(self, parts: Parts) -> tuple[Expr, Parts]:
        """The start of a sum as one column, and the rest.

        Pyomo keeps `x + f(x)` flat, so each level of such a recurrence repeats the terms of all before it.
        """
        scope, start, done = next(iter(self._parser.scopes())), None, len(parts) - len(parts) % _RUN
        for i in range(0, done, _RUN):
            run = [part for _, part in parts[i : i + _RUN]]
            if (key := (scope, id(start), *map(id, run))) not in self._runs:
                expr = Expr().add(start or Expr())
                for part in run:
                    expr.add(self._parser.read(part))
                self._runs[key] = self._parser.stand_in(expr)
            start = self._runs[key]
        return Expr().add(start or Expr()), parts[done:]

    def _multiplied_out(self, root: Expression, left: dict[int, Parts]) -> Expr:
        """From the top down, each part gets the sum of its factors, and is added once."""
        factors, ends = {id(root): 1.0}, {}
        for key, parts in reversed(left.items()):
            for factor, part in parts:
                factors[id(part)] = factors.get(id(part), 0.0) + factors.get(key, 0.0) * factor
                if id(part) not in left:
                    ends[id(part)] = part
        expr = Expr()
        for key, part in ends.items():
            expr.add(self._parser.read(part), factors[key])
        return expr

    def _is_new(self, node: Expression) -> bool:
        return not is_leaf(node) and node.is_potentially_variable() and self.find(node) is None

    def _operands(self, node: Expression) -> Sequence[Expression]:
        """A branch of an `Expr_if` is read in its own disjunct, but for what the other branch needs too."""
        if not self._is_new(node):
            return ()
        if not isinstance(node, pyomo_expr.Expr_ifExpression):
            return node.args
        if (
            type(condition := node.args[0]) in pyomo_expr.native_types
            or not condition.is_potentially_variable()
        ):
            return [node.args[1 if self._parser.number(condition) else 2]]

        def outside_conditions(part: Expression) -> Sequence[Expression]:
            return () if isinstance(part, pyomo_expr.Expr_ifExpression) else self._operands(part)

        first = {id(part) for part in postorder([node.args[1]], outside_conditions)}
        second = postorder([node.args[2]], outside_conditions)
        return [node.args[0], *(part for part in second if id(part) in first)]

    def _numbers(self, order: list[Expression]) -> dict[int, float]:
        """The values of the parts that hold no free variable."""
        numbers: dict[int, float] = {}
        for node in order:
            for part in () if isinstance(node, pyomo_expr.Expr_ifExpression) else node.args:
                if id(part) in numbers or self._is_new(part) or not _is_amount(part):
                    continue
                known = self.find(part)
                if (
                    expr := known.form if known else self._parser.settled(self._parser.read(part))
                ).is_constant:
                    numbers[id(part)] = expr.constant
            if isinstance(node, _ARITHMETIC) or node.is_named_expression_type():
                values = [numbers.get(id(part)) for part in node.args]
                if None not in values:
                    try:
                        numbers[id(node)] = float(node._apply_operation(values))
                    except (ValueError, TypeError, ArithmeticError):
                        continue  # it is undefined, which only rules out its disjunct
        return numbers

    def _is_small(self, parts: Parts, left: dict[int, Parts]) -> bool:
        exprs = (known.form for _, part in parts if (known := self.find(part)))
        size = len(parts) + sum(len(expr.linear) + len(expr.terms) for expr in exprs)
        return size <= _LARGEST and not any(id(part) in left for _, part in parts)

    def _height(self, node: Expression) -> int:
        return 1 + max((known.height for part in node.args if (known := self.find(part))), default=0)

    def _keep(self, node: Expression, expr: Expr, is_operand: bool) -> None:
        height = self._height(node)
        if is_operand and height > _DEEPEST:
            depth, size = _extent(expr)
            if depth >= _DEEPEST or size > _LARGEST:
                expr = self._parser.stand_in(expr)
        scope = next(iter(self._parser.scopes()))
        self._known.setdefault(id(node), {})[scope] = _Known(node, expr, height)


_ARITHMETIC = (
    pyomo_expr.SumExpression,
    pyomo_expr.NegationExpression,
    pyomo_expr.ProductExpression,
    pyomo_expr.DivisionExpression,
    pyomo_expr.PowExpression,
    pyomo_expr.UnaryFunctionExpression,
)


def _is_amount(node: Expression) -> bool:
    return type(node) in pyomo_expr.native_numeric_types or (
        type(node) not in pyomo_expr.native_types and node.is_numeric_type()
    )


def _parts(node: Expression, numbers: dict[int, float]) -> Parts | None:
    """The node as a sum of multiples of its operands, if it is one."""
    if isinstance(node, pyomo_expr.SumExpression):
        return [(1.0, part) for part in node.args]
    if isinstance(node, pyomo_expr.NegationExpression):
        return [(-1.0, node.args[0])]
    if isinstance(node, pyomo_expr.ProductExpression):
        for factor, part in (node.args, node.args[::-1]):
            if id(factor) in numbers:
                return [(numbers[id(factor)], part)]
    if isinstance(node, pyomo_expr.DivisionExpression) and numbers.get(id(node.args[1])):
        return [(1 / numbers[id(node.args[1])], node.args[0])]
    return [(1.0, node.expr)] if node.is_named_expression_type() else None


def _extent(expr: Expr) -> tuple[int, int]:
    """How deep its terms nest, and how many columns and terms it has when written out."""
    inside = [_extent(x) for term in expr.terms for x in term[2:] if x is not None]
    depth = max((depth + 1 for depth, _ in inside), default=0)
    return depth, len(expr.linear) + len(expr.terms) + sum(size for _, size in inside)
