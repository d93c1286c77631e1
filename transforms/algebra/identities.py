"""Functions that a form has no operator for, written so that no part overflows and no digits cancel."""

from __future__ import annotations

import math

from transforms.algebra.forms import Form, call
from transforms.algebra.intervals import Interval

NEAR_ZERO = 0.01
"""Up to here, four terms of the series of sinh and tanh are exact to the last digit."""
_SERIES = {"sinh": (1, 1 / 6, 1 / 120, 1 / 5040), "tanh": (1, -1 / 3, 2 / 15, -17 / 315)}


def series(name: str, x: Form, span: Interval) -> Form | None:
    """`sinh` or `tanh` of an operand that stays near zero, where their exponentials would cancel."""
    reach = max(map(abs, span))
    if not reach <= NEAR_ZERO:
        return None
    total = Form()
    for i, c in enumerate(_SERIES[name]):
        if abs(c) * reach ** (2 * i) > 1e-17:
            total.add_term(c, "^", x, Form(2.0 * i + 1))
    return total


def hyperbolic(name: str, x: Form, span: Interval) -> Form:
    """`sinh`, `cosh` or `tanh` of an operand that lies within the span."""
    if name != "cosh" and (near := series(name, x, span)) is not None:
        return near
    if name == "tanh":
        return call("tanh", x)
    if name == "sinh" and span[0] < NEAR_ZERO and span[1] > -NEAR_ZERO:
        return call("*", call("tanh", x), hyperbolic("cosh", x, span))
    mirror = call("exp", Form().add(x, -1))
    return Form().add(call("exp", x), 0.5).add(mirror, 0.5 if name == "cosh" else -0.5)


def logistic(t: Form, span: Interval) -> Form:
    """`1 / (1 + exp(t))`, as `exp(-max(t, 0)) / (1 + exp(-|t|))`."""
    if span[1] <= 0:
        return call("^", Form(1.0).add(call("exp", t)), Form(-1.0))
    size = above = t
    if span[0] < 0:  # the outer `abs` shows to interval arithmetic that the maximum is not negative
        size = call("abs", t)
        above = Form().add(call("abs", Form().add(t).add(size)), 0.5)
    divisor = Form(1.0).add(call("exp", Form().add(size, -1)))
    return call("*", call("exp", Form().add(above, -1)), call("^", divisor, Form(-1.0)))


def logarithm(x: Form) -> Form:
    """An exponential factor is taken out, since it may come nearer to zero than a solver can follow."""
    if len(x.terms) == 1 and not x.linear and not x.constant:
        c, op, a, b = x.terms[0]
        if c > 0 and op == "*" and b is not None and not a.linear and not a.constant and len(a.terms) == 1:
            factor, inner, exponent, _ = a.terms[0]
            if factor > 0 and inner == "exp":
                return Form(math.log(c * factor)).add(exponent).add(call("log", b))
    return call("log", x)
