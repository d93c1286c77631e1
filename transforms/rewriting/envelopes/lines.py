"""Lines that lie under or over a function of one argument on an interval.

A tangent lies under a convex function and the chord over it, and the other way round for a concave one. Any
other function gets supporting lines: for a slope s, the least of `f(x) - s * x` is at an end of the interval
or where the derivative is s, and all those places are tried.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator

from transforms.algebra.expr import operate, slope
from transforms.model.convexity import shape

UNDER, OVER = 1, -1
Line = tuple[float, float]
"""Slope and intercept."""

_POINTS = 13
_UNDEFINED = (ValueError, ArithmeticError)


def lines(
    op: str, exponent: float, low: float, high: float, side: int, at: float | None = None
) -> list[Line]:
    """With `at`, only the one that is best there."""
    bend, found = shape(op, exponent, low, high)[0], []
    if op == "^" and exponent < 0 and low < 0 <= high:  # a pole from below, or from both sides
        return []
    places = _places(op, low, high) if at is None else [min(max(at, low), high)]
    if bend == side:
        for x in places:
            with contextlib.suppress(*_UNDEFINED):
                rate = slope(op, x, exponent)
                found.append((rate, operate(op, x, exponent) - rate * x))
    elif math.isfinite(high - low):
        with contextlib.suppress(*_UNDEFINED):
            rates = [(operate(op, high, exponent) - operate(op, low, exponent)) / (high - low)]
            rates += [] if bend else [slope(op, x, exponent) for x in places]
            for rate in rates:
                touching = (low, high, *(() if bend else _of_slope(op, exponent, rate, low, high)))
                levels = (side * (operate(op, x, exponent) - rate * x) for x in touching if low <= x <= high)
                found.append((rate, side * min(levels)))
    return [line for line in dict.fromkeys(found) if math.isfinite(sum(line))]


def _places(op: str, low: float, high: float) -> list[float]:
    """Evenly spread, and closer together towards zero, where roots and logarithms bend most."""
    if op == "abs":
        return [-1.0, 1.0]
    if not math.isfinite(high - low):
        centre = min(max(0.0, low), high)
        return [x for step in (-10, -3, -1, 0, 1, 3, 10) if low <= (x := centre + step) <= high]
    places = [low + (high - low) * i / (_POINTS - 1) for i in range(_POINTS)]
    if op in ("^", "log", "xlogx") and low >= 0:
        places += [low + (high - low) * share for share in (0.002, 0.02, 0.05, 0.1)]
    return places


def _of_slope(op: str, exponent: float, rate: float, low: float, high: float) -> Iterator[float]:
    """Where the derivative is `rate`. Of a wave's many places, the first and the last are enough."""
    if op == "^":
        size = abs(rate / exponent) ** (1 / (exponent - 1)) if rate else 0.0
        yield from (size, -size)
    elif op == "tanh":
        size = math.acosh(1 / math.sqrt(min(rate, 1.0))) if rate > 0 else math.inf
        yield from (size, -size)
    else:
        angle, shift = math.acos(min(max(rate, -1.0), 1.0)), 0.0 if op == "sin" else math.pi / 2
        for x in (angle - shift, -angle - shift):
            yield from (low + (x - low) % math.tau, high - (high - x) % math.tau)
