"""Functions that `Expr` has no operator for, written so that no part overflows and no digits cancel."""

from __future__ import annotations

import math

from transforms.algebra.expr import Expr, call
from transforms.algebra.intervals import Interval

NEAR_ZERO = 0.01
"""Up to here, four terms of the series of sinh and tanh are exact to the last digit."""
_SERIES = {"sinh": (1, 1 / 6, 1 / 120, 1 / 5040), "tanh": (1, -1 / 3, 2 / 15, -17 / 315)}


def series(name: str, x: Expr, span: Interval) -> Expr | None:
    """`sinh` or `tanh` of an operand that stays near zero, where their exponentials would cancel."""
    reach = max(map(abs, span))
    if not reach <= NEAR_ZERO:
        return None
    total = Expr()
    for i, c in enumerate(_SERIES[name]):
        if abs(c) * reach ** (2 * i) > 1e-17:
            total.add_term(c, "^", x, Expr(2.0 * i + 1))
    return total


def hyperbolic(name: str, x: Expr, span: Interval) -> Expr:
    """`sinh`, `cosh` or `tanh` of an operand that lies within the span."""
    if name != "cosh" and (near := series(name, x, span)) is not None:
        return near
    if name == "tanh":
        return call("tanh", x)
    if name == "sinh" and span[0] < NEAR_ZERO and span[1] > -NEAR_ZERO:
        return call("*", call("tanh", x), hyperbolic("cosh", x, span))
    mirror = call("exp", Expr().add(x, -1))
    return Expr().add(call("exp", x), 0.5).add(mirror, 0.5 if name == "cosh" else -0.5)


def logistic(t: Expr, span: Interval) -> Expr:
    """`1 / (1 + exp(t))`, as `exp(-max(t, 0)) / (1 + exp(-|t|))`."""
    if span[1] <= 0:
        return call("^", Expr(1.0).add(call("exp", t)), Expr(-1.0))
    size = above = t
    if span[0] < 0:  # the outer `abs` shows to interval arithmetic that the maximum is not negative
        size = call("abs", t)
        above = Expr().add(call("abs", Expr().add(t).add(size)), 0.5)
    divisor = Expr(1.0).add(call("exp", Expr().add(size, -1)))
    return call("*", call("exp", Expr().add(above, -1)), call("^", divisor, Expr(-1.0)))


def logarithm(x: Expr) -> Expr:
    """An exponential factor is taken out, since it may come nearer to zero than a solver can follow."""
    if len(x.terms) == 1 and not x.linear and not x.constant:
        c, op, a, b = x.terms[0]
        if c > 0 and op == "*" and b is not None and not a.linear and not a.constant and len(a.terms) == 1:
            factor, inner, exponent, _ = a.terms[0]
            if factor > 0 and inner == "exp":
                return Expr(math.log(c * factor)).add(exponent).add(call("log", b))
    return call("log", x)
