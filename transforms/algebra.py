"""Expressions over numbered columns: read once from Pyomo, then cheap to restrict and to hand to a solver."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException, IntervalException
from pyomo.contrib.fbbt import interval
from pyomo.core import expr as pyomo_expr

from transforms.errors import Infeasible, Unsupported

FUNCTIONS: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": math.log,
    "sin": math.sin,
    "cos": math.cos,
    "abs": abs,
}
_SLOPES: dict[str, Callable[[float], float]] = {
    "exp": math.exp,
    "log": lambda x: 1 / x,
    "sin": math.cos,
    "cos": lambda x: -math.sin(x),
    "abs": lambda x: math.copysign(1.0, x),
}

Term = tuple[float, str, "Form", "Form | None"]
"""Coefficient, operator and operands. The operator is `*`, `^` (a constant exponent) or in FUNCTIONS."""


class Form:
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

    def add(self, other: Form, factor: float = 1.0) -> Form:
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

    def add_term(self, factor: float, op: str, a: Form, b: Form | None = None) -> Form:
        """Add a nonlinear term in place, folding it if its operands are constant."""
        if op == "*" and b is not None and (a.is_constant or b.is_constant):
            return self.add(b, factor * a.constant) if a.is_constant else self.add(a, factor * b.constant)
        if op == "^" and b is not None and b.constant in (0, 1):
            return self.add(a if b.constant else Form(1.0), factor)
        if a.is_constant:
            try:
                self.constant += factor * _apply(op, a.constant, b.constant if b else 0.0)
            except (ValueError, ArithmeticError):
                raise Infeasible(f"{op} is undefined at {a.constant:g}") from None
        elif factor:
            self.terms.append((factor, op, a, b))
        return self

    def columns(self) -> set[int]:
        return self.nonlinear_columns().union(self.linear)

    def nonlinear_columns(self) -> set[int]:
        found: set[int] = set()
        for _, _, a, b in self.terms:
            found |= a.columns()
            if b is not None:
                found |= b.columns()
        return found

    def restrict(self, fixed: Mapping[int, float]) -> Form:
        """A new form with the fixed columns replaced by their values."""
        form = Form(self.constant)
        for column, coefficient in self.linear.items():
            if column in fixed:
                form.constant += coefficient * fixed[column]
            else:
                form.linear[column] = coefficient
        for factor, op, a, b in self.terms:
            form.add_term(factor, op, a.restrict(fixed), b and b.restrict(fixed))
        return form

    def value(self, point: Sequence[float]) -> float:
        total = self.constant + sum(c * point[column] for column, c in self.linear.items())
        for factor, op, a, b in self.terms:
            total += factor * _apply(op, a.value(point), b.value(point) if b else 0.0)
        return total

    def tangent(self, point: Sequence[float]) -> Form:
        """The first-order expansion at a point."""
        form = Form(self.constant, dict(self.linear))
        for factor, op, a, b in self.terms:
            x, y = a.value(point), b.value(point) if b else 0.0
            slope = y if op == "*" else y * math.pow(x, y - 1) if op == "^" else _SLOPES[op](x)
            form.add(a.tangent(point), factor * slope).constant += factor * (_apply(op, x, y) - slope * x)
            if op == "*" and b:
                form.add(b.tangent(point), factor * x).constant -= factor * x * y
        return form

    def range(self, lower: Sequence[float], upper: Sequence[float]) -> tuple[float, float]:
        """Bounds on the form over a box, by interval arithmetic."""
        least = most = self.constant
        for column, c in self.linear.items():
            least += c * (lower[column] if c > 0 else upper[column])
            most += c * (upper[column] if c > 0 else lower[column])
        for c, op, a, b in self.terms:
            low, high = _term_range(op, a, b, lower, upper)
            least += c * (low if c > 0 else high)
            most += c * (high if c > 0 else low)
        return least, most

    def emit(self, variables: Any, total: Callable[[Iterable[Any]], Any], functions: Any) -> Any:
        """The same expression in another library's terms: its variables, its sum and its functions."""
        parts = [variables[column] if c == 1 else c * variables[column] for column, c in self.linear.items()]
        for factor, op, a, b in self.terms:
            term = a.emit(variables, total, functions)
            if b is None:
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


def _apply(op: str, a: float, b: float) -> float:
    return a * b if op == "*" else math.pow(a, b) if op == "^" else FUNCTIONS[op](a)


def _term_range(
    op: str, a: Form, b: Form | None, lower: Sequence[float], upper: Sequence[float]
) -> tuple[float, float]:
    low, high = a.range(lower, upper)
    try:
        if b is None:
            return getattr(interval, "interval_abs" if op == "abs" else op)(low, high)
        if op == "*":
            return interval.mul(low, high, *b.range(lower, upper))
        return interval.power(low, high, b.constant, b.constant, 1e-8)
    except (InfeasibleConstraintException, IntervalException, ValueError, ArithmeticError):
        return -math.inf, math.inf


def parse(expression: Any, column_of: Callable[[Any], int]) -> Form:
    """Read a Pyomo expression. Parameters become numbers; `column_of` numbers each variable."""
    form = Form()
    pending = [(1.0, expression)]
    while pending:
        factor, node = pending.pop()
        if type(node) in pyomo_expr.native_numeric_types or not node.is_potentially_variable():
            form.constant += factor * float(pyomo_expr.value(node))
        elif node.is_variable_type():
            form.add_column(column_of(node), factor)
        elif node.is_named_expression_type():
            pending.append((factor, node.expr))
        elif isinstance(node, pyomo_expr.SumExpression):
            pending.extend((factor, arg) for arg in reversed(node.args))
        elif isinstance(node, pyomo_expr.NegationExpression):
            pending.append((-factor, node.args[0]))
        elif isinstance(node, pyomo_expr.MonomialTermExpression):
            form.add_column(column_of(node.args[1]), factor * float(pyomo_expr.value(node.args[0])))
        else:
            form.add(_operation(node, [parse(arg, column_of) for arg in node.args]), factor)
    return form


def _call(op: str, a: Form, b: Form | None = None) -> Form:
    return Form().add_term(1.0, op, a, b)


def _quotient(a: Form, b: Form) -> Form:
    return _call("*", a, _call("^", b, Form(-1.0)))


def _operation(node: Any, args: list[Form]) -> Form:
    if isinstance(node, pyomo_expr.ProductExpression):
        return _call("*", *args)
    if isinstance(node, pyomo_expr.DivisionExpression):
        return _quotient(*args)
    if isinstance(node, pyomo_expr.PowExpression):
        base, exponent = args
        if exponent.is_constant:
            return _call("^", base, exponent)
        return _call("exp", _call("*", exponent, _call("log", base)))
    name = node.getname()
    if isinstance(node, pyomo_expr.UnaryFunctionExpression):
        (x,) = args
        if name in FUNCTIONS:
            return _call(name, x)
        if name == "sqrt":
            return _call("^", x, Form(0.5))
        if name == "log10":
            return Form().add(_call("log", x), 1 / math.log(10))
        if name == "tan":
            return _quotient(_call("sin", x), _call("cos", x))
        if name == "tanh":
            return Form(1.0).add(_quotient(Form(2.0), Form(1.0).add(_call("exp", Form().add(x, 2)))), -1)
        if name in ("sinh", "cosh"):
            mirror = _call("exp", Form().add(x, -1))
            return Form().add(_call("exp", x), 0.5).add(mirror, 0.5 if name == "cosh" else -0.5)
    raise Unsupported(f"the solvers cannot take the operation '{name}'")
