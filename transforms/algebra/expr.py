"""Expressions over numbered columns: read once from Pyomo, then cheap to restrict and to hand to a solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from transforms.algebra import intervals
from transforms.errors import Infeasible

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "abs": abs,
    "tanh": math.tanh,
    "xlogx": intervals.xlogx,
}
_SLOPES: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": lambda x: 1 / x,
    "sin": math.cos,
    "cos": lambda x: -math.sin(x),
    "abs": lambda x: math.copysign(1.0, x),
    "tanh": lambda x: 1 - math.tanh(x) ** 2,
    "xlogx": lambda x: math.log(x) + 1,
}

Term = tuple[float, str, "Expr", "Expr | None"]
"""Coefficient, operator and operands. The operator is `*`, `^` (a constant exponent) or in FUNCTIONS."""


class Expr:
    """`constant + sum(coefficient * column) + sum(nonlinear terms)`."""

    __slots__ = ("constant", "linear", "terms")

    def __init__(self, constant: float = 0.0, linear: dict[int, float] | None = None) -> None:
        self.constant = constant
        self.linear = {} if linear is None else linear
        self.terms: list[Term] = []

    @property
    def is_constant(self) -> bool:
        return not self.linear and not self.terms

    @property
    def degree(self) -> float:
        """Infinite unless it is a polynomial."""
        degrees = [float(bool(self.linear))]
        for _, op, a, b in self.terms:
            if b is not None and op == "*":
                degrees.append(a.degree + b.degree)
            else:
                whole = b is not None and b.constant > 0 and b.constant.is_integer()
                degrees.append(a.degree * b.constant if b is not None and whole else math.inf)
        return max(degrees)

    def add(self, other: Expr, factor: float = 1.0) -> Expr:
        """Add `factor * other` in place."""
        if factor:
            self.constant += factor * other.constant
            for column, coefficient in other.linear.items():
                self.add_column(column, factor * coefficient)
            self.terms.extend((factor * c, op, a, b) for c, op, a, b in other.terms)
        return self

    def add_column(self, column: int, coefficient: float) -> None:
        total = self.linear.get(column, 0.0) + coefficient
        if total:
            self.linear[column] = total
        else:
            self.linear.pop(column, None)

    def add_term(self, factor: float, op: str, a: Expr, b: Expr | None = None) -> Expr:
        """Add a nonlinear term in place, folding it if its operands are constant."""
        if op == "*" and b is not None and (a.is_constant or b.is_constant):
            return self.add(b, factor * a.constant) if a.is_constant else self.add(a, factor * b.constant)
        if op == "^" and b is not None and b.constant in (0, 1):
            return self.add(a if b.constant else Expr(1.0), factor)
        if a.is_constant:
            try:
                self.constant += factor * operate(op, a.constant, b.constant if b else 0.0)
            except (ValueError, ArithmeticError):
                raise Infeasible(f"{op} is undefined at {a.constant:g}") from None
        elif factor:
            self.terms.append((factor, op, a, b))
        return self

    def key(self) -> Hashable:
        """Equal for forms that are written alike."""
        terms = tuple((c, op, a.key(), b and b.key()) for c, op, a, b in self.terms)
        return self.constant, tuple(sorted(self.linear.items())), terms

    def all_terms(self) -> Iterator[Term]:
        """Its nonlinear terms, and those inside them."""
        for term in self.terms:
            yield term
            yield from term[2].all_terms()
            if term[3] is not None:
                yield from term[3].all_terms()

    def columns(self) -> set[int]:
        return self.nonlinear_columns().union(self.linear)

    def nonlinear_columns(self) -> set[int]:
        found: set[int] = set()
        for _, _, a, b in self.terms:
            found |= a.columns()
            if b is not None:
                found |= b.columns()
        return found

    def restrict(self, fixed: Mapping[int, float]) -> Expr:
        """A new form with the fixed columns replaced by their values."""
        expr = Expr(self.constant)
        for column, coefficient in self.linear.items():
            if column in fixed:
                expr.constant += coefficient * fixed[column]
            else:
                expr.linear[column] = coefficient
        for factor, op, a, b in self.terms:
            expr.add_term(factor, op, a.restrict(fixed), b and b.restrict(fixed))
        return expr

    def renumbered(self, new: Mapping[int, int] | Sequence[int]) -> Expr:
        expr = Expr(self.constant, {new[column]: c for column, c in self.linear.items()})
        expr.terms = [(c, op, a.renumbered(new), b and b.renumbered(new)) for c, op, a, b in self.terms]
        return expr

    def value(self, point: Sequence[float]) -> float:
        total = self.constant + sum(c * point[column] for column, c in self.linear.items())
        for factor, op, a, b in self.terms:
            total += factor * operate(op, a.value(point), b.value(point) if b else 0.0)
        return total

    def tangent(self, point: Sequence[float]) -> Expr:
        """The first-order expansion at a point."""
        expr = Expr(self.constant, dict(self.linear))
        for factor, op, a, b in self.terms:
            x, y = a.value(point), b.value(point) if b else 0.0
            rate = slope(op, x, y)
            expr.add(a.tangent(point), factor * rate).constant += factor * (operate(op, x, y) - rate * x)
            if op == "*" and b:
                expr.add(b.tangent(point), factor * x).constant -= factor * x * y
        return expr

    def range(
        self, lower: Sequence[float], upper: Sequence[float], kinks: bool = True
    ) -> tuple[float, float]:
        """Bounds on the form over a box, by interval arithmetic. With `kinks`, a maximum is seen as one."""
        least = most = self.constant
        for column, c in self.linear.items():
            least += c * (lower[column] if c > 0 else upper[column])
            most += c * (upper[column] if c > 0 else lower[column])
        kink = None
        for term in self.terms:
            c, op, a, b = term
            other = b.range(lower, upper, kinks) if b else (0, 0)
            if op == "*" and b and a.linear and a.linear == b.linear and a.key() == b.key():  # a square
                low, high = intervals.power(other, 2)
            else:
                low, high = intervals.image(op, a.range(lower, upper, kinks), other)
            if not low <= high:
                low, high = intervals.EVERYTHING
            least += c * (low if c > 0 else high)
            most += c * (high if c > 0 else low)
            if kinks and not kink and (op == "abs" or other[0] == 0.5) and (self.linear or self.terms[1:2]):
                kink = _kink(term)
        if kink:
            low, high = self._range_by_sides(*kink, lower, upper)
            return min(max(least, low), most), max(min(most, high), least)
        return least, most

    def _range_by_sides(
        self, term: Term, x: Expr, smoothing: float, lower: Sequence[float], upper: Sequence[float]
    ) -> tuple[float, float]:
        """With `c * sqrt(x**2 + smoothing)` as `c * x` and as `-c * x`, so that the rest can cancel it."""
        rest, c = Expr(self.constant, dict(self.linear)), term[0]
        rest.terms = [other for other in self.terms if other is not term]
        if rest.columns().isdisjoint(x.columns()):
            return intervals.EVERYTHING
        sides = [Expr().add(rest).add(x, way)._merged().range(lower, upper, False) for way in (c, -c)]
        reach = max(map(abs, x.range(lower, upper, False)))
        near = smoothing / (math.sqrt(reach * reach + smoothing) + reach) if smoothing else 0.0
        (low, high), far = (map(max if c > 0 else min, zip(*sides, strict=True))), math.sqrt(smoothing)
        return (low + c * near, high + c * far) if c > 0 else (low + c * far, high + c * near)

    def _merged(self) -> Expr:
        """With the terms that are written alike added up."""
        alike: dict[Hashable, Term] = {}
        for c, op, a, b in self.terms:
            key = op, a.key(), b and b.key()
            alike[key] = (c + alike[key][0] if key in alike else c), op, a, b
        self.terms = [term for term in alike.values() if term[0]]
        return self

    def emit(self, variables: Any, total: Callable[[Iterable[Any]], Any], functions: Any) -> Any:
        """The same expression in another library's terms: its variables, its sum and its functions."""
        parts = [variables[column] if c == 1 else c * variables[column] for column, c in self.linear.items()]
        for factor, op, a, b in self.terms:
            term = a.emit(variables, total, functions)
            if op == "xlogx" and not hasattr(functions, op):
                term = term * functions.log(term)
            elif b is None:
                term = abs(term) if op == "abs" else getattr(functions, op)(term)
            elif op == "*":
                term = term * b.emit(variables, total, functions)
            else:
                term = term ** (int(b.constant) if b.constant.is_integer() else b.constant)
            parts.append(term if factor == 1 else factor * term)
        if not parts:
            return self.constant
        body = parts[0] if len(parts) == 1 else total(parts)
        return body + self.constant if self.constant else body


def _kink(term: Term) -> tuple[Term, Expr, float] | None:
    """The term, `x` and `smoothing`, if it is a multiple of `abs(x)` or of `sqrt(x**2 + smoothing)`."""
    _, op, a, _ = term
    if op == "abs":
        return term, a, 0.0
    if op != "^" or a.linear or len(a.terms) != 1 or a.constant < 0:
        return None
    c, inner, x, y = a.terms[0]
    is_square = y is not None and (y.constant == 2 if inner == "^" else x.key() == y.key())
    return (term, Expr().add(x, math.sqrt(c)), a.constant) if c > 0 and is_square else None


def operate(op: str, a: float, b: float) -> float:
    """The value of `op(a, b)`."""
    return a * b if op == "*" else math.pow(a, b) if op == "^" else FUNCTIONS[op](a)


def slope(op: str, a: float, b: float) -> float:
    """The derivative of `op(a, b)` by `a`."""
    return b if op == "*" else b * math.pow(a, b - 1) if op == "^" else _SLOPES[op](a)


def has_pole(op: str, b: Expr | None) -> bool:
    """Whether a term grows without end as its operand nears zero."""
    return op == "log" or (op == "^" and b is not None and b.constant < 0)


def call(op: str, a: Expr, b: Expr | None = None) -> Expr:
    return Expr().add_term(1.0, op, a, b)


def unit_expr(column: int) -> Expr:
    return Expr(linear={column: 1.0})
