"""The same program in the operators that every global solver has, with no part that overflows or cancels."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable

from transforms.algebra import intervals
from transforms.algebra.expr import Expr, Term, call, unit_expr
from transforms.algebra.identities import series
from transforms.algebra.program import Program, Row

_FLAT = 5.0
"""Up to here, the plain formula for tanh has no large part."""
_OFFSET = 1e3
"""A larger constant in a factor would swamp the rest, once the product is multiplied out."""
_SPREAD = 1e8
_HIGHEST_DEGREE = 8
"""A polynomial is not multiplied out if that gives coefficients so far from 1, or a higher degree."""


class Lowered:
    """`program` has the columns of the given one, and then some that stand for operands."""

    def __init__(self, program: Program) -> None:
        self.program, self.count = program, len(program.lower)
        self.whole: list[int] = []
        """The new columns that a solver must not substitute out again."""
        self._known: dict[Hashable, Expr] = {}
        exprs = (program.objective, *(row.body for row in program.rows))
        terms = (term for expr in exprs if expr.terms for term in expr.all_terms())
        if any(_needs_care(*term[1:]) or _swells(term) for term in terms):
            box = [*program.lower], [*program.upper], [*program.integer]
            self.program = Program(*box, [], Expr(), program.switches)
            self.program.objective = self._form(program.objective)
            rows = [row._replace(body=self._form(row.body)) for row in program.rows]
            self.program.rows += rows

    def _form(self, expr: Expr) -> Expr:
        result = Expr(expr.constant, dict(expr.linear))
        for c, op, a, b in expr.terms:
            care, a, b = _needs_care(op, a, b), self._form(a), b and self._form(b)
            swells = _swells((c, op, a, b))
            if op == "tanh":
                result.add(self._tanh(a), c)
            elif swells and op == "*" and b is not None:
                result.add_term(c, op, *(self._named(x) if x.terms else x for x in (a, b)))
            elif care and op == "*" and b is not None:
                result.add_term(c, op, *(self._named(x) if abs(x.constant) > _OFFSET else x for x in (a, b)))
            elif care or swells:
                result.add_term(c, op, self._named(a, 0.0 if op == "xlogx" else -math.inf), b)
            else:
                result.add_term(c, op, a, b)
        return result

    def _tanh(self, x: Expr) -> Expr:
        """`tanh(t) = 2 / (1 + exp(-2 t)) - 1`, taken for the part of x above zero less the part below."""

        def rising(t: Expr) -> Expr:
            return Expr(-1.0).add(call("^", Expr(1.0).add(call("exp", Expr().add(t, -2))), Expr(-1.0)), 2)

        low, high = x.range(self.program.lower, self.program.upper)
        if (near := series("tanh", x, (low, high))) is not None:
            return self._form(near)
        if low >= -_FLAT or high <= _FLAT:
            return rising(x) if low >= -_FLAT else Expr().add(rising(Expr().add(x, -1)), -1)
        if (key := ("tanh", x.key())) not in self._known:
            x = self._named(x)
            above, below = (unit_expr(self._column(0.0, end)) for end in (high, -low))
            self.program.rows.append(Row(Expr().add(above).add(below, -1).add(x, -1), 0.0, 0.0))
            self.program.rows.append(Row(Expr().add(above).add(below).add(call("abs", x), -1), 0.0, 0.0))
            self._known[key] = rising(above).add(rising(below), -1)
        return self._known[key]

    def _named(self, expr: Expr, least: float = -math.inf) -> Expr:
        """One column with the value of the form."""
        if (key := (expr.key(), least)) not in self._known:
            low, high = expr.range(self.program.lower, self.program.upper)
            self.whole.append(column := self._column(max(low, least), max(high, least)))
            self.program.rows.append(Row(unit_expr(column).add(expr, -1), 0.0, 0.0))
            self._known[key] = unit_expr(column)
        return self._known[key]

    def _column(self, low: float, high: float) -> int:
        return self.program.add_column(low if low > -1e15 else -math.inf, high if high < 1e15 else math.inf)


def _swells(term: Term) -> bool:
    """Whether a solver would drop or drown some part of it once multiplied out, as of `(64 * x) ** 7`."""
    _, op, a, b = term
    if op == "^" and b is not None and b.constant > 2 and b.constant.is_integer():
        return any(abs(math.log10(abs(c))) * b.constant > 4 for c in a.linear.values())
    if b is None or not (a.terms or b.terms):
        return False
    degree = a.degree + b.degree if op == "*" else a.degree * 2 if b.constant == 2 else math.inf
    if degree == math.inf:
        return False
    least, most = _coefficients([term])
    return degree > _HIGHEST_DEGREE or least < 1 / _SPREAD or most > _SPREAD


def _coefficients(terms: list[Term], plain: Iterable[float] = ()) -> tuple[float, float]:
    """The least and the largest product of coefficients that multiplying out a polynomial gives."""
    sizes = [abs(c) for c in plain if c]
    for c, op, a, b in terms:
        first = _coefficients(a.terms, (a.constant, *a.linear.values()))
        if b is not None and op == "*":
            second = _coefficients(b.terms, (b.constant, *b.linear.values()))
            sizes += [abs(c) * x * y for x, y in zip(first, second, strict=True)]
        elif b is not None:
            sizes += [abs(c) * x for x in intervals.power(first, b.constant)]
    return min(sizes), max(sizes)


def _needs_care(op: str, a: Expr, b: Expr | None) -> bool:
    if op == "*" and b is not None:
        return min(abs(a.constant), abs(b.constant)) > _OFFSET
    if op == "^" and b is not None and b.constant > 1 and b.constant.is_integer():
        is_sum = len(a.linear) + len(a.terms) + bool(a.constant) > 1
        return is_sum and (b.constant > 2 or abs(a.constant) > _OFFSET)
    if op == "exp":  # of a sum, SCIP's propagation has ruled out true points at the edge of the box
        return len(a.linear) + len(a.terms) > 1
    return op in ("tanh", "xlogx")
