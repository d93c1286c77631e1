"""Interval arithmetic for every operator of an expression, forwards and backwards.

Where an operator is undefined on part of an interval, the result covers the rest. `EMPTY` is what is left
if it is defined nowhere.
"""

from __future__ import annotations

import math
from collections.abc import Callable

Interval = tuple[float, float]

EVERYTHING = (-math.inf, math.inf)
EMPTY = (math.inf, -math.inf)

_ROUNDING = 1e-14


def outward(low: float, high: float) -> Interval:
    """A few rounding errors wider. A whole number is taken to be exact."""
    return (
        low if math.isinf(low) or low % 1 == 0 else low - _ROUNDING * abs(low),
        high if math.isinf(high) or high % 1 == 0 else high + _ROUNDING * abs(high),
    )


def meet(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1])


def join(*parts: Interval) -> Interval:
    """The least interval that holds all of these."""
    kept = [part for part in parts if part[0] <= part[1]] or [EMPTY]
    return min(low for low, _ in kept), max(high for _, high in kept)


def xlogx(x: float) -> float:
    return x * math.log(x) if x else 0.0


def image(op: str, a: Interval, b: Interval = EVERYTHING) -> Interval:
    """Where `op(a, b)` lies. For a power, `b` holds the exponent at both ends."""
    if op == "*":
        return product(a, b)
    return power(a, b[0]) if op == "^" else _IMAGES[op](*a)


def preimage(op: str, result: Interval, a: Interval, b: Interval = EVERYTHING) -> Interval:
    """Where `a` lies if `op(a, b)` lies in `result`. It may reach beyond `a`."""
    if op == "*":
        return _quotient(result, a, b)
    if op == "^":
        return _root(result, a, b[0])
    if op == "exp":
        return _log(*result) if result[1] else (-math.inf, -700.0)  # it may have underflowed
    if op == "log":
        return _exp(*result)
    if op == "abs":
        return _mirrored(meet(result, (0.0, math.inf)), a)
    if op == "tanh":  # rounding makes it flat long before it is, so each end gets room first
        low, high = result[0] - 1e-13, result[1] + 1e-13
        return (
            -math.inf if low <= -1 else math.atanh(min(low, 1 - 1e-13)),
            math.inf if high >= 1 else math.atanh(max(high, 1e-13 - 1)),
        )
    return (0.0, max(math.e, result[1])) if op == "xlogx" else EVERYTHING


def product(a: Interval, b: Interval) -> Interval:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)


def power(a: Interval, exponent: float) -> Interval:
    low, high = a
    above = _power_from_zero(max(low, 0.0), high, exponent)
    if low >= 0 or exponent % 1:
        return above
    below = _power_from_zero(max(-high, 0.0), -low, exponent)
    return join(above, below if exponent % 2 == 0 else (-below[1], -below[0]))


def _power_from_zero(low: float, high: float, exponent: float) -> Interval:
    if low > high or (exponent < 0 and high == 0):
        return EMPTY
    ends = _raised(low, exponent), _raised(high, exponent)
    return _below_overflow(min(ends)), max(ends)


def _raised(x: float, exponent: float) -> float:
    try:
        return math.pow(abs(x), exponent)
    except (ValueError, OverflowError):
        return math.inf


def _below_overflow(low: float) -> float:
    return min(low, 1e300)


def _root(result: Interval, a: Interval, exponent: float) -> Interval:
    def from_zero(low: float, high: float) -> Interval:
        least, most = _power_from_zero(max(low, 0.0), high, 1 / exponent)
        return least * (1 - 1e-13), most * (1 + 1e-13)

    above = from_zero(*result)
    if exponent % 1:
        return above
    if exponent % 2 == 0:
        return _mirrored(above, a)
    low, high = from_zero(-result[1], -result[0])
    return _within(a, above, (-high, -low))


def _quotient(result: Interval, a: Interval, b: Interval) -> Interval:
    if result[0] <= 0 <= result[1] and b[0] <= 0 <= b[1]:
        return EVERYTHING
    sides = power(meet(b, (0.0, math.inf)), -1), power(meet(b, (-math.inf, 0.0)), -1)
    return _within(a, *(outward(*product(result, side)) for side in sides if side[0] <= side[1]))


def _mirrored(size: Interval, a: Interval) -> Interval:
    return _within(a, size, (-size[1], -size[0]))


def _within(a: Interval, *branches: Interval) -> Interval:
    """The branches that `a` reaches, with a tolerance: one that it only just misses must not be lost."""
    low, high = (end + way * 1e-7 * max(1.0, abs(end)) for end, way in zip(a, (-1, 1), strict=True))
    return join(*(meet(branch, (low, high)) for branch in branches))


def _exp(low: float, high: float) -> Interval:
    return math.exp(min(low, 690.0)), math.exp(high) if high < 709 else math.inf


def _log(low: float, high: float) -> Interval:
    return EMPTY if high <= 0 else (math.log(low) if low > 0 else -math.inf, math.log(high))


def _abs(low: float, high: float) -> Interval:
    return max(low, -high, 0.0), max(high, -low)


def _wave(function: Callable[[float], float], crest: float) -> Callable[[float, float], Interval]:
    def over(low: float, high: float) -> Interval:
        if not high - low < math.tau:
            return -1.0, 1.0
        ends = function(low), function(high)
        top, bottom = ((at - low) % math.tau <= high - low for at in (crest, crest + math.pi))
        return -1.0 if bottom else min(ends), 1.0 if top else max(ends)

    return over


def _xlogx(low: float, high: float) -> Interval:
    if high < 0:
        return EMPTY
    low = max(low, 0.0)
    return xlogx(min(max(1 / math.e, low), high)), max(xlogx(low), xlogx(high))


_IMAGES: dict[str, Callable[[float, float], Interval]] = {
    "exp": _exp,
    "log": _log,
    "abs": _abs,
    "sin": _wave(math.sin, math.pi / 2),
    "cos": _wave(math.cos, 0.0),
    "tanh": lambda low, high: (math.tanh(low), math.tanh(high)),
    "xlogx": _xlogx,
}
