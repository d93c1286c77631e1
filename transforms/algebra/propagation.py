"""Narrow a box by what the rows and disjunctions imply, until nothing more follows.

Each step only removes values for which a row in force cannot hold whatever the other columns are, and every
derived end is rounded outward. So no design is lost. Across a disjunction the box that holds all its live
disjuncts is kept.
"""

from __future__ import annotations

import math
import operator
from array import array
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import NamedTuple

from transforms.algebra import intervals
from transforms.algebra.expr import Expr
from transforms.algebra.intervals import Interval
from transforms.algebra.program import GLOBAL, NumberedDisjunction, Row
from transforms.errors import Infeasible
from transforms.interpreter.deadline import check_time

_PROGRESS = 1e-3
"""The share of its width that a column must lose for its rows to be looked at again."""
_TOLERANCE = 1e-7
_ROUNDING = 1e-14
_VISITS = 30
"""Of each row, at most: two rows can narrow each other for ever."""
_SWEEPS = 6


class Snapshot(NamedTuple):
    columns: Sequence[int]
    lower: Sequence[float]
    upper: Sequence[float]
    enforced: frozenset[int]


class Propagation:
    """It narrows `lower` and `upper` in place. Whatever proves the box empty raises `Infeasible`."""

    def __init__(
        self,
        rows: Iterable[Row],
        choices: Iterable[NumberedDisjunction],
        lower: Sequence[float],
        upper: Sequence[float],
        integer: Sequence[bool],
    ) -> None:
        self.lower, self.upper, self._integer = list(lower), list(upper), integer
        self.enforced: set[int] = set()
        """GLOBAL, and the disjuncts that hold throughout the box."""
        self._items: list[Row | NumberedDisjunction] = [*rows]
        for disjunction in choices:
            self._items += [disjunction.row(), disjunction]
        self._owned: dict[int, list[int]] = {}
        for index, item in enumerate(self._items):
            self._owned.setdefault(item.owner, []).append(index)
        self._watching: dict[int, list[int]] = {}
        for index in range(len(self._items)):
            for column in self._columns(index):
                self._watching.setdefault(column, []).append(index)
        self._trail: list[tuple[int, float, float]] = []
        self._moved: list[int] = []
        self._trial = 0
        """Where the trail stood when the last trial began."""

    def _columns(self, index: int) -> set[int]:
        item = self._items[index]
        if isinstance(item, Row):
            return item.body.columns()
        inner = (i for member in item.members for i in self._owned.get(member, ()))
        return set(item.members).union(*map(self._columns, inner))

    def settle(self) -> Propagation:
        """Carry every change so far through the whole problem."""
        rows: deque[int] = deque()
        disjunctions: deque[int] = deque()
        waiting: set[int] = set()

        def queue(indices: Iterable[int]) -> None:
            for index in indices:
                item = self._items[index]
                if index not in waiting and item.owner in self.enforced:
                    waiting.add(index)
                    (rows if isinstance(item, Row) else disjunctions).append(index)

        if GLOBAL not in self.enforced:
            self.enforced.add(GLOBAL)
            queue(self._owned.get(GLOBAL, ()))
        for _ in range(_VISITS * len(self._items) + 1):
            check_time()
            while self._moved:
                queue(self._watching.get(self._moved.pop(), ()))
            if not waiting:
                break
            waiting.remove(index := (rows or disjunctions).popleft())
            item = self._items[index]
            if isinstance(item, Row):
                self.require(item.body, item.lower, item.upper)
                continue
            chosen = [member for member in item.members if self.lower[member] > 0.5]
            if not chosen:
                self._across(item)
            for member in set(chosen) - self.enforced:
                self.enforced.add(member)
                queue(self._owned.get(member, ()))
        return self

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Whatever is narrowed meanwhile is undone."""
        enforced, self._trial = set(self.enforced), len(self._trail)
        try:
            with self._undone():
                yield
        finally:
            self.enforced = enforced

    def snapshot(self) -> Snapshot:
        """What a trial has narrowed so far."""
        columns = sorted({column for column, _, _ in self._trail[self._trial :]})
        lower, upper = (array("d", [side[column] for column in columns]) for side in (self.lower, self.upper))
        return Snapshot(array("i", columns), lower, upper, frozenset(self.enforced))

    def restore(self, snapshot: Snapshot) -> None:
        """Go on, in a new trial, from where an earlier one had settled."""
        for column, low, high in zip(*snapshot[:3], strict=True):
            self._trail.append((column, self.lower[column], self.upper[column]))
            self.lower[column], self.upper[column] = low, high
        self.enforced = set(snapshot.enforced)

    @contextmanager
    def within(self, disjunct: int) -> Iterator[None]:
        """Meanwhile the box is that of a disjunct: the present one, narrowed by its own rows."""
        with self._undone():
            self._enter(disjunct)
            yield

    @contextmanager
    def _undone(self) -> Iterator[None]:
        mark, moved, self._moved = len(self._trail), self._moved, []
        try:
            yield
        finally:
            while len(self._trail) > mark:
                column, low, high = self._trail.pop()
                self.lower[column], self.upper[column] = low, high
            self._moved = moved

    def _enter(self, disjunct: int) -> None:
        self.narrow(disjunct, 1.0, 1.0)
        items = [self._items[index] for index in self._owned.get(disjunct, ())]
        for _ in range(_SWEEPS):
            moves = len(self._moved)
            for item in items:
                if isinstance(item, Row):
                    self.require(item.body, item.lower, item.upper)
                elif chosen := [member for member in item.members if self.lower[member] > 0.5]:
                    for member in chosen:
                        self._enter(member)
                else:
                    self._across(item)
            if len(self._moved) == moves or len(items) == 1:
                break

    def _across(self, disjunction: NumberedDisjunction) -> None:
        boxes: list[dict[int, Interval]] = []
        for member in disjunction.members:
            if self.upper[member] > 0.5:
                mark = len(self._trail)
                try:
                    with self.within(member):
                        boxes.append({c: (self.lower[c], self.upper[c]) for c, _, _ in self._trail[mark:]})
                except Infeasible:
                    self.narrow(member, 0.0, 0.0)
        if not boxes:
            raise Infeasible("no disjunct of a disjunction can hold within the bounds")
        for column in set(boxes[0]).intersection(*boxes[1:]):
            self.narrow(column, *intervals.join(*(box[column] for box in boxes)))

    def narrow(self, column: int, low: float, high: float) -> None:
        lower, upper = self.lower[column], self.upper[column]
        if low <= lower and high >= upper:
            return
        if self._integer[column]:
            low = float(math.ceil(low - 1e-6)) if abs(low) < 1e15 else low
            high = float(math.floor(high + 1e-6)) if abs(high) < 1e15 else high
        low, high = max(low, lower), min(high, upper)
        if low > high:
            _require_touching(low, high)
            return
        if (low, high) != (lower, upper):
            self._trail.append((column, lower, upper))
            self.lower[column], self.upper[column] = low, high
            if _progress(lower, low, upper - lower) or _progress(upper, high, upper - lower):
                self._moved.append(column)

    def require(self, expr: Expr, low: float, high: float) -> None:
        """Narrow the columns of an expression to the values at which it can lie between `low` and `high`."""
        lower, upper = self.lower, self.upper
        if low > high:
            _require_touching(low, high)
            return
        if len(expr.linear) == 1 and not expr.terms and not expr.constant:  # as most rows of disjuncts are
            ((column, c),) = expr.linear.items()
            if c == 1 and low <= upper[column] and lower[column] <= high:
                self.narrow(column, low, high)
                return
        least = [c * (lower[j] if c > 0 else upper[j]) for j, c in expr.linear.items()]
        most = [c * (upper[j] if c > 0 else lower[j]) for j, c in expr.linear.items()]
        operands = []
        for c, op, a, b in expr.terms:
            ends = a.range(lower, upper), b.range(lower, upper) if b else intervals.EVERYTHING
            bottom, top = intervals.outward(*intervals.image(op, *ends))
            if bottom > top:
                _require_touching(0.0, ends[0][1])
                bottom, top = intervals.EVERYTHING
            operands.append(ends)
            least.append(c * (bottom if c > 0 else top))
            most.append(c * (top if c > 0 else bottom))
        floor, ceiling = sum(least, expr.constant), sum(most, expr.constant)
        if floor > high or ceiling < low:
            parts, excess = (least, floor - high) if floor > high else (most, low - ceiling)
            if excess > _TOLERANCE * max(1.0, abs(expr.constant), *map(abs, parts)):
                raise Infeasible("the constraints contradict the bounds")
            return
        if not expr.terms:
            if low <= floor and ceiling <= high:
                return
            widest = max(map(operator.sub, most, least), default=0.0)
            if widest < math.inf and widest <= high - floor and widest <= ceiling - low:
                return  # there is room for any one column's whole range
        tops = _left_over(high, expr.constant, least, 1.0)
        bottoms = _left_over(low, expr.constant, most, -1.0)
        for (column, c), bottom, top in zip(expr.linear.items(), bottoms, tops, strict=False):
            self.narrow(column, *((bottom / c, top / c) if c > 0 else (top / c, bottom / c)))
        count = len(expr.linear)
        for (c, op, a, b), (x, y), bottom, top in zip(
            expr.terms, operands, bottoms[count:], tops[count:], strict=True
        ):
            result = intervals.outward(*((bottom / c, top / c) if c > 0 else (top / c, bottom / c)))
            for operand, own, other in ((a, x, y), (b, y, x)) if op == "*" else ((a, x, y),):
                first, last = intervals.preimage(op, result, own, other)
                if operand and first <= last:
                    self.require(operand, *intervals.outward(first, last))


def _left_over(side: float, constant: float, parts: list[float], way: float) -> list[float]:
    """For each part, the side less all the others. Its own share is never added, so it cannot drown them."""
    if math.isinf(side):
        return [side] * len(parts)
    if len(parts) == 1:
        sums = [(constant, abs(constant))]
    else:
        sizes = [*map(abs, parts)]
        before = zip(
            accumulate(parts, initial=constant), accumulate(sizes, initial=abs(constant)), strict=True
        )
        after = [
            *zip(accumulate(parts[:0:-1], initial=0.0), accumulate(sizes[:0:-1], initial=0.0), strict=True)
        ]
        sums = [(a + b, m + n) for (a, m), (b, n) in zip(before, reversed(after), strict=False)]
    ends = []
    for others, size in sums:
        end = side - others
        if end != end:  # infinities of both signs
            end = way * math.inf
        elif size and math.isfinite(end) and (end % 1 or size > 1e14):
            end += way * _ROUNDING * (size + abs(side))
        ends.append(end)
    return ends


def _require_touching(low: float, high: float) -> None:
    if not low - high <= _TOLERANCE * max(1.0, min(abs(low), abs(high))):
        raise Infeasible("the constraints contradict the bounds")


def _progress(old: float, new: float, width: float) -> bool:
    """A change counts against the width, or against the end itself: 0 and 1e-14 differ under a logarithm."""
    change = abs(new - old)
    if old == new or change <= 1e-9 * abs(new):
        return False
    return math.isinf(old) or change > _PROGRESS * width or change > 0.3 * max(abs(old), abs(new))
