"""A problem with no disjunctions, as the solvers take it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from transforms.algebra import Form
from transforms.errors import Infeasible

Point = list[float]
"""A value for every column."""

GLOBAL = -1
"""The owner of whatever lies in no disjunct."""

_SLACK = 1e-7


class Row(NamedTuple):
    """`lower <= body <= upper`, enforced when the disjunct `owner` is."""

    body: Form
    lower: float
    upper: float
    owner: int = GLOBAL
    source: Any = None


@dataclass(frozen=True)
class Size:
    variables: int
    binaries: int
    constraints: int
    nonlinear: int


@dataclass
class Program:
    """Minimise `objective` over a box and rows."""

    lower: list[float]
    upper: list[float]
    integer: list[bool]
    rows: list[Row]
    objective: Form

    @property
    def is_linear(self) -> bool:
        return not self.objective.terms and not any(row.body.terms for row in self.rows)

    def used_columns(self) -> list[int]:
        return sorted(self.objective.columns().union(*(row.body.columns() for row in self.rows)))

    def fixed_columns(self) -> dict[int, float]:
        return {
            i: low for i, (low, high) in enumerate(zip(self.lower, self.upper, strict=True)) if low == high
        }

    def size(self) -> Size:
        used = self.used_columns()
        nonlinear = sum(bool(row.body.terms) for row in self.rows)
        return Size(len(used), sum(self.integer[i] for i in used), len(self.rows), nonlinear)

    def clip(self, point: Sequence[float] | None = None) -> Point:
        """The nearest point of the box with whole numbers where they are due."""
        values = [0.0] * len(self.lower) if point is None else point
        return [
            min(max(float(round(x)) if whole else float(x), low), high)
            for x, low, high, whole in zip(values, self.lower, self.upper, self.integer, strict=True)
        ]

    def reduced(self) -> Program:
        """The same program with fixed columns substituted and one-column rows turned into bounds.

        An interior-point solver needs this: absent equipment leaves rows such as `0 ** 0.6` and
        `flow * purity == 0` behind, which have no interior or no derivative.
        """
        lower, upper = list(self.lower), list(self.upper)
        fixed: dict[int, float] = {}

        def narrow(column: int, low: float, high: float) -> None:
            if self.integer[column]:
                low = float(math.ceil(low - _SLACK)) if math.isfinite(low) else low
                high = float(math.floor(high + _SLACK)) if math.isfinite(high) else high
            low, high = max(low, lower[column]), min(high, upper[column])
            if low > high + _SLACK * max(1.0, min(abs(low), abs(high))):
                raise Infeasible("a variable's bounds cross")
            if high - low <= 1e-11:
                low = high = fixed[column] = min(low, upper[column])
            lower[column], upper[column] = low, high

        for column in range(len(lower)):
            if upper[column] - lower[column] <= 1e-11:
                narrow(column, lower[column], upper[column])
        rows, settled = sorted(self.rows, key=lambda row: len(row.body.linear)), -1
        while settled != len(fixed):
            settled, kept = len(fixed), []
            for row in rows:
                body = row.body.restrict(fixed)
                if body.terms or _narrow_by_row(body, row, lower, upper, narrow):
                    kept.append(Row(body, row.lower, row.upper, row.owner, row.source))
            rows = kept
        return Program(lower, upper, self.integer, rows, self.objective.restrict(fixed))


def _narrow_by_row(body: Form, row: Row, lower: list[float], upper: list[float], narrow: Any) -> bool:
    """Move what a linear row implies into the bounds. True if the row is still needed."""
    if len(body.linear) == 1:
        ((column, c),) = body.linear.items()
        low, high = (row.lower - body.constant) / c, (row.upper - body.constant) / c
        narrow(column, min(low, high), max(low, high))
        return False
    least, most = body.range(lower, upper)
    if least > row.upper + _SLACK * max(1.0, abs(least)) or most < row.lower - _SLACK * max(1.0, abs(most)):
        raise Infeasible("a constraint cannot hold within the bounds")
    at_least, at_most = least >= row.upper - 1e-11, most <= row.lower + 1e-11
    if at_least or at_most:
        for column, c in body.linear.items():
            end = lower[column] if (c > 0) == at_least else upper[column]
            narrow(column, end, end)
        return False
    return least < row.lower or most > row.upper
