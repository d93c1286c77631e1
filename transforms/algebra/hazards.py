"""Where a solver would silently solve another problem than the one it was given.

SCIP and HiGHS drop tiny coefficients, and lose the rest of a row beside a huge one. SCIP also keeps the
operand of a logarithm or quotient away from zero, and takes a huge value for infinite. The parts of the box
that it thus never sees are its blind spots.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from transforms.algebra import intervals
from transforms.algebra.expr import Expr, has_pole
from transforms.algebra.program import GLOBAL, NumberedDisjunction, Program, Row
from transforms.algebra.propagation import Propagation
from transforms.errors import Infeasible

TINY = 1e-9
"""A coefficient of this size or less is dropped."""
HUGE = 1e9
"""Beside a coefficient or M of more than this, a tolerance of 1e-6 is finer than the numbers themselves."""
NEAR_POLE = 1e-6
"""Below this, SCIP's absolute epsilon of 1e-9 is no longer small beside an operand."""
OVERFLOW = 1e15
"""SCIP's own limit for a value that it can still compute with."""
FAR = 1e6
"""How far a column without a bound is followed, in search of an overflow."""

RESOLUTION = 1e-6
"""A solver does not tell apart two objectives that differ by less."""

_BOXES = 60


def unresolved(program: Program) -> float:
    """By how much a solver's bound may be too high. On an LP, it is what the tiny prices add up to."""
    if not program.is_linear or any(
        program.integer[c] and program.lower[c] < program.upper[c] for c in program.used_columns()
    ):
        return RESOLUTION
    prices = ((abs(c), program.upper[j] - program.lower[j]) for j, c in program.objective.linear.items())
    return sum(price * width for price, width in prices if price < RESOLUTION)


def unsafe_row(program: Program) -> Row | None:
    """The first row, or the objective, whose coefficients a solver cannot be trusted with."""
    lower, upper = program.lower, program.upper
    goal = Row(program.objective, -math.inf, math.inf)
    for row in (*program.rows, goal):
        body = row.body
        if len(body.linear) == 1 and not body.terms and row is not goal:  # it becomes a bound
            continue
        if max(row.lower - body.constant, body.constant - row.upper) > OVERFLOW or _unsafe(
            body, lower, upper
        ):
            return row
    return None


def _unsafe(expr: Expr, lower: Sequence[float], upper: Sequence[float]) -> bool:
    """Dropping a tiny coefficient is harmless if its whole term is smaller than the tolerance."""
    for column, c in expr.linear.items():
        if not TINY < abs(c) <= HUGE:
            reach = max(abs(lower[column]), abs(upper[column])) if lower[column] < upper[column] else 0.0
            if abs(c) > HUGE or abs(c) * reach > 1e-7:
                return True
    for c, op, a, b in expr.terms:
        if abs(c) > HUGE or any(x and (abs(x.constant) > HUGE or _unsafe(x, lower, upper)) for x in (a, b)):
            return True
        if abs(c) <= TINY and max(map(abs, _alone(c, op, a, b).range(lower, upper))) > 1e-7:
            return True
    return False


def _alone(c: float, op: str, a: Expr, b: Expr | None) -> Expr:
    expr = Expr()
    expr.terms = [(c, op, a, b)]
    return expr


class Spot(NamedTuple):
    """The points at which `form` lies between `low` and `high`, while the disjunct `owner` is chosen."""

    row: Row
    owner: int
    form: Expr
    low: float
    high: float

    @property
    def overflows(self) -> bool:
        return math.isinf(self.high - self.low)


class BlindSpots:
    """A solver's bound holds for the whole problem if no blind spot has a point below it."""

    def __init__(self, program: Program, choices: Sequence[NumberedDisjunction] = ()) -> None:
        self._program, self._choices = program, choices
        self._parent = {
            member: disjunction.owner for disjunction in choices for member in disjunction.members
        }
        self._lower = [
            max(low, min(high, 0.0) - FAR) if math.isinf(low) else low for low, high in self._ends()
        ]
        self._upper = [
            min(high, max(low, 0.0) + FAR) if math.isinf(high) else high for low, high in self._ends()
        ]
        rows = (Row(program.objective, -math.inf, math.inf), *program.rows)
        self.spots = [spot for row in rows if row.body.terms for spot in self._spots_of(row)]

    def _ends(self) -> Iterator[tuple[float, float]]:
        return zip(self._program.lower, self._program.upper, strict=True)

    def _spots_of(self, row: Row) -> Iterator[Spot]:
        """Big-M evaluates a row wherever it is defined, so only an undefined one is tied to its disjunct."""
        for _, op, a, b in row.body.all_terms():
            if has_pole(op, b):
                low, high = a.range(self._program.lower, self._program.upper)
                if low < high and low < NEAR_POLE and high > -NEAR_POLE:
                    yield Spot(row, row.owner if low <= 0 <= high else GLOBAL, a, -NEAR_POLE, NEAR_POLE)
                if low < high and low <= 0 <= high:
                    continue
            ends = a.range(self._lower, self._upper), b.range(self._lower, self._upper) if b else (0.0, 0.0)
            least, most = intervals.image(op, *ends)
            if most > OVERFLOW:
                yield Spot(row, GLOBAL, _alone(1.0, op, a, b), OVERFLOW, math.inf)
            if least < -OVERFLOW:
                yield Spot(row, GLOBAL, _alone(1.0, op, a, b), -math.inf, -OVERFLOW)

    def below(self, level: float) -> Spot | None:
        """A spot that may hold a design with an objective under this level."""
        program = self._program
        if not self.spots or level == -math.inf:
            return None
        rows = [*program.rows, Row(program.objective, -math.inf, level)]
        try:
            box = Propagation(rows, self._choices, program.lower, program.upper, program.integer).settle()
        except Infeasible:
            return None
        return next((spot for spot in self.spots if not self._is_empty(box, spot)), None)

    def _is_empty(self, box: Propagation, spot: Spot) -> bool:
        columns = sorted(spot.form.columns())
        start = {c: (self._lower[c], self._upper[c]) for c in columns} if spot.overflows else {}
        owner = spot.owner
        while owner != GLOBAL:
            start[owner], owner = (1.0, 1.0), self._parent[owner]
        pending = [start]
        for _ in range(_BOXES):
            part = pending.pop()
            try:
                with box.trial():
                    for column, ends in part.items():
                        box.narrow(column, *ends)
                    for _ in range(2):
                        least, most = spot.form.range(box.lower, box.upper)
                        if least > spot.high or most < spot.low:
                            raise Infeasible
                        box.require(spot.form, spot.low, spot.high)
                        box.settle()
                    if not (halves := split(columns, box.lower, box.upper, self._program.integer)):
                        return False
                    pending += [part | {halves[0]: ends} for ends in halves[1:]]
            except Infeasible:
                if not pending:
                    return True
        return False


def split(
    columns: Sequence[int], lower: Sequence[float], upper: Sequence[float], integer: Sequence[bool]
) -> tuple[int, intervals.Interval, intervals.Interval] | None:
    """The column that spans most orders of magnitude, and its two halves by that measure."""

    def orders(column: int) -> float:
        near, far = sorted((abs(lower[column]), abs(upper[column])))
        return (
            math.log(far / near) if near and lower[column] * upper[column] > 0 else math.inf if far else 0.0
        )

    column = max((c for c in columns if lower[c] < upper[c]), key=orders, default=None)
    if column is None or orders(column) < 1e-6:
        return None
    low, high = lower[column], upper[column]
    near, far = sorted((abs(low), abs(high)))
    if low < 0 < high:
        middle = 0.0
    elif math.isinf(far):
        middle = math.copysign(max(near * 1e3, 1e3), low + high)
    else:
        middle = math.copysign(math.sqrt(near) * math.sqrt(far) if near else far * 1e-5, low + high)
    if integer[column]:
        middle = float(min(math.floor(middle), high - 1))
    return column, (low, middle), (middle + integer[column], high)


def defined_throughout(
    form: Expr, lower: Sequence[float], upper: Sequence[float], entropy: bool = True
) -> bool:
    """False if a logarithm, root or division may meet an argument outside its domain in the box.

    Without `entropy`, `x * log(x)` counts as undefined at 0, as it is for a solver.
    """
    for _, op, a, b in form.terms:
        low, high = a.range(lower, upper)
        exponent = b.constant if op == "^" and b is not None else 1.0
        if (
            (op == "log" and low <= 0)
            or (op == "xlogx" and (low < 0 or (low == 0 and not entropy)))
            or (exponent < 0 and low <= 0 <= high)
            or (not exponent.is_integer() and low < 0)
            or not defined_throughout(a, lower, upper, entropy)
            or (b is not None and not defined_throughout(b, lower, upper, entropy))
        ):
            return False
    return True
