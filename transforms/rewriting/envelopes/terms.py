"""A column for each nonlinear term, and the planes that hold it to its operands over a box.

Every plane holds wherever the column has the term's true value, and is moved outward by its rounding error.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from transforms.algebra import intervals
from transforms.algebra.expr import Expr, call, unit_expr
from transforms.algebra.intervals import Interval
from transforms.algebra.program import Row
from transforms.model.convexity import shape
from transforms.rewriting.envelopes.lines import OVER, UNDER, lines

Bounds = Sequence[float]
Need = tuple[int, int]
"""A lock: a term's column, and the side on which a row needs its envelope."""

_ROUNDING = 1e-12


class Term(NamedTuple):
    op: str
    a: Expr
    b: Expr | None
    """The operands as they are written."""
    x: Expr
    y: Expr | None
    """The same, with a column for each term in them."""

    def form(self) -> Expr:
        return call(self.op, self.a, self.b)


class Terms(dict[int, Term]):
    """By column, from `first` on. Terms that differ only in a factor or in order share one."""

    def __init__(self, first: int) -> None:
        super().__init__()
        self._first = first
        self._columns: dict[Hashable, int] = {}

    def linear(self, expr: Expr) -> Expr:
        result = Expr(expr.constant, dict(expr.linear))
        for c, op, a, b in expr.terms:
            if op == "*" and b is not None:
                (a, m), (b, n) = sorted((_factored(a), _factored(b)), key=lambda pair: repr(pair[0].key()))
                c *= m * n
                if a.key() == b.key():
                    op, b = "^", Expr(2.0)
            if (key := (op, a.key(), b and b.key())) not in self._columns:
                term = Term(op, a, b, self.linear(a), b and self.linear(b))
                self._columns[key] = self._first + len(self)
                self[self._columns[key]] = term
            result.add_column(self._columns[key], c)
        return result

    def ranges(self, column: int, lower: Bounds, upper: Bounds) -> tuple[Interval, Interval]:
        """Of its operands, without the part where it is undefined."""
        op, a, b, *_ = self[column]
        low, high = intervals.outward(*a.range(lower, upper))
        if op in ("log", "xlogx") or (op == "^" and b is not None and b.constant % 1):
            low, high = max(low, 0.0), max(high, 0.0)
        return (low, high), intervals.outward(*b.range(lower, upper)) if b and op == "*" else (0.0, 0.0)

    def span(self, column: int, lower: Bounds, upper: Bounds) -> Interval:
        return intervals.outward(*self[column].form().range(lower, upper))

    def needs(self, row: Row, lower: Bounds, upper: Bounds) -> set[Need]:
        """The locks of a linear row. It is a relaxation without the other sides, and no weaker."""
        found: set[Need] = set()
        held = [
            (row.body, side) for side, end in ((UNDER, row.upper), (OVER, row.lower)) if math.isfinite(end)
        ]
        for expr, side in held:
            for column, c in expr.linear.items():
                if column in self and (need := (column, side if c > 0 else -side)) not in found:
                    found.add(need)
                    held += self._operand_locks(need, lower, upper)
        return found

    def _operand_locks(self, need: Need, lower: Bounds, upper: Bounds) -> Iterator[tuple[Expr, int]]:
        """A lock passes to an operand that the term rises with, turned if it falls, and else both ways."""
        term = self[need[0]]
        if term.a.terms or (term.b and term.b.terms):
            a, b = self.ranges(need[0], lower, upper)
            slope = shape(term.op, term.b.constant if term.b else 0.0, *a)[1]
            for operand, way in (
                ((term.x, _sign(b)), (term.y, _sign(a))) if term.op == "*" else ((term.x, slope),)
            ):
                yield from (
                    (operand or Expr(), side) for side in ((need[1] * way,) if way else (UNDER, OVER))
                )

    def planes(self, need: Need, lower: Bounds, upper: Bounds, at: Bounds | None = None) -> Iterator[Row]:
        """With a point `at`, only the tangents there."""
        (column, side), w = need, unit_expr(need[0])
        term, (a, b) = self[column], self.ranges(column, lower, upper)
        if term.op == "*" and term.y is not None:
            # McCormick: (x - p) * (y - q) has a known sign at each corner (p, q) of the box.
            for p, q in () if at else zip(a, b if side == UNDER else b[::-1], strict=True):
                if math.isfinite(p * q):
                    yield _plane(Expr(p * q).add(w).add(term.x, -q).add(term.y, -p), side, abs(p * q))
            if side == OVER and _order(term.form(), lower, upper) <= 1 + 1e-15:
                yield from self._tangents(column, lower, upper, at)
        elif a[1] - a[0] > 1e-9 * min(map(abs, a)):
            exponent = term.b.constant if term.b else 0.0
            reach = max((abs(end) for end in a if math.isfinite(end)), default=0.0)
            for rate, level in lines(term.op, exponent, *a, side, term.x.value(at) if at else None):
                size = abs(level) + abs(rate) * reach
                yield _plane(Expr(-level).add(w).add(term.x, -rate), side, size)

    def domain(self, column: int, lower: Bounds, upper: Bounds) -> Iterator[Row]:
        term = self[column]
        if term.a.range(lower, upper)[0] < 0 == self.ranges(column, lower, upper)[0][0]:
            yield Row(term.x, 0.0, math.inf)

    def _tangents(self, column: int, lower: Bounds, upper: Bounds, at: Bounds | None) -> Iterator[Row]:
        """A product of roots whose exponents add up to 1 at most is concave, so its tangents lie over it."""
        expr = self[column].form()
        columns = sorted(expr.columns())
        mixes = [[0.5] * len(columns)]
        mixes += [[lean if c == j else 0.5 for c in columns] for j in columns[:3] for lean in (0.03, 0.2)]
        for mix in mixes[:1] if at else mixes:
            point = {
                c: at[c] if at else lower[c] + s * (upper[c] - lower[c])
                for c, s in zip(columns, mix, strict=True)
            }
            if all(lower[c] <= x <= upper[c] and math.isfinite(x) for c, x in point.items()):
                with contextlib.suppress(ValueError, ArithmeticError):
                    tangent, size = tangent_at(expr, point)  # type: ignore[arg-type]
                    yield _plane(unit_expr(column).add(tangent, -1), OVER, 100 * size)


def tangent_at(expr: Expr, point: Bounds) -> tuple[Expr, float]:
    """With the size of its parts there, which its rounding error grows with."""
    tangent = expr.tangent(point)
    return tangent, abs(tangent.constant) + sum(abs(c * point[j]) for j, c in tangent.linear.items())


def _factored(expr: Expr) -> tuple[Expr, float]:
    """A lone column or term without its coefficient, and that coefficient."""
    factors = [*expr.linear.values(), *(term[0] for term in expr.terms)]
    if expr.constant or len(factors) != 1 or factors[0] == 1:
        return expr, 1.0
    bare = Expr(linear=dict.fromkeys(expr.linear, 1.0))
    bare.terms = [(1.0, *term[1:]) for term in expr.terms]
    return bare, factors[0]


def _sign(span: Interval) -> int:
    return 1 if span[0] >= 0 else -1 if span[1] <= 0 else 0


def _order(expr: Expr, lower: Bounds, upper: Bounds) -> float:
    """The sum of the exponents, if it is a product of positive powers of linear forms, none negative."""
    if not expr.terms:
        return 1.0 if expr.range(lower, upper)[0] >= 0 else math.inf
    (c, op, a, b), *rest = expr.terms
    if rest or expr.linear or expr.constant or c < 0 or b is None:
        return math.inf
    if op == "*":
        return _order(a, lower, upper) + _order(b, lower, upper)
    return _order(a, lower, upper) * b.constant if b.constant > 0 else math.inf


def _plane(body: Expr, side: int, size: float) -> Row:
    """`body` is not negative for UNDER, and not positive for OVER."""
    end, body.constant = -body.constant - side * _ROUNDING * size, 0.0
    return Row(body, end, math.inf) if side == UNDER else Row(body, -math.inf, end)
