"""A problem with no disjunctions, as the solvers take it."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from transforms.algebra.expr import Expr, has_pole
from transforms.components import Component
from transforms.errors import Infeasible

Point = list[float]
"""A value for every column."""

GLOBAL = -1
"""The owner of whatever lies in no disjunct."""

NO_BOUND = 1e20
"""A bound of this size or more stands for none."""

_SLACK = 1e-7
_TOUCHING = 1e-11


class Row(NamedTuple):
    """`lower <= body <= upper`, enforced when the disjunct `owner` is."""

    body: Expr
    lower: float
    upper: float
    owner: int = GLOBAL
    source: Component = None
    unit: float = 1.0
    """By which the source was divided."""

    def as_bound(self) -> tuple[int, tuple[float, float]] | None:
        """The column and its range, if the row has just one."""
        if len(self.body.linear) != 1 or self.body.terms:
            return None
        ((column, c),) = self.body.linear.items()
        low, high = (self.lower - self.body.constant) / c, (self.upper - self.body.constant) / c
        return column, (low, high) if c > 0 else (high, low)

    def relation(self, body: Any) -> tuple[Any, ...]:
        """The row as a Pyomo constraint takes it, given its body in Pyomo's terms."""
        low, high = (end if math.isfinite(end) else None for end in (self.lower, self.upper))
        return (body, low) if low == high else (low, body, high)


class NumberedDisjunction(NamedTuple):
    """A disjunction: the disjunct it lies in, and its members. An exclusive one takes exactly one."""

    component: Component
    owner: int
    members: tuple[int, ...]
    exclusive: bool

    def row(self) -> Row:
        """How many of its members are chosen."""
        total = Expr(linear=dict.fromkeys(self.members, 1.0))
        return Row(total, 1.0, 1.0 if self.exclusive else math.inf, self.owner)


@dataclass(frozen=True)
class Size:
    variables: int
    binaries: int
    constraints: int
    nonlinear: int
    smallest_coefficient: float | None = None
    largest_coefficient: float | None = None
    """In absolute value, over the linear parts of the rows."""


@dataclass
class Program:
    """Minimise `objective` over a box and rows."""

    lower: list[float]
    upper: list[float]
    integer: list[bool]
    rows: list[Row]
    objective: Expr
    switches: dict[int, int] = field(default_factory=dict)
    """Columns that are zero while a binary column is 1, each with that column. Only SCIP takes them."""

    def add_column(self, low: float, high: float, whole: bool = False) -> int:
        self.lower.append(low)
        self.upper.append(high)
        self.integer.append(whole)
        return len(self.lower) - 1

    @property
    def is_linear(self) -> bool:
        return not self.objective.terms and not any(row.body.terms for row in self.rows)

    def used_columns(self) -> list[int]:
        used = self.objective.columns().union(self.switches, self.switches.values())
        for row in self.rows:
            used.update(row.body.columns() if row.body.terms else row.body.linear)
        return sorted(used)

    def fixed_columns(self) -> dict[int, float]:
        return {
            i: low for i, (low, high) in enumerate(zip(self.lower, self.upper, strict=True)) if low == high
        }

    def size(self) -> Size:
        used = self.used_columns()
        nonlinear = sum(bool(row.body.terms) for row in self.rows)
        sizes = [abs(c) for row in self.rows for c in row.body.linear.values()]
        extremes = min(sizes, default=None), max(sizes, default=None)
        return Size(len(used), sum(self.integer[i] for i in used), len(self.rows), nonlinear, *extremes)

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
        box = _Box(self)
        rows = []
        for row in self.rows:  # most rows of most disjuncts are bounds, and need no more than this
            if len(row.body.linear) != 1 or row.body.terms or box.absorb(row.body, row):
                rows.append(row)
        settled = -1
        while settled != len(box.fixed):
            first, settled, kept = settled < 0, len(box.fixed), []
            for row in rows:
                if row.body.terms or not box.fixed.keys().isdisjoint(row.body.linear):
                    row = Row(row.body.restrict(box.fixed), *row[1:])
                elif not first:
                    kept.append(row)
                    continue
                if row.body.terms or box.absorb(row.body, row):
                    kept.append(row)
            rows = kept
        return replace(
            self, lower=box.lower, upper=box.upper, rows=rows, objective=self.objective.restrict(box.fixed)
        )


class _Box:
    """Bounds that narrow, and the columns they have closed on."""

    def __init__(self, program: Program) -> None:
        self.lower, self.upper, self.integer = list(program.lower), list(program.upper), program.integer
        self.fixed, self._program = program.fixed_columns(), program
        if any(map(operator.gt, self.lower, self.upper)):
            raise Infeasible("a variable's bounds cross")

    @cached_property
    def _near_poles(self) -> set[int]:
        """The columns under a logarithm or in a divisor, where no range is too small to matter."""
        exprs = (self._program.objective, *(row.body for row in self._program.rows))
        terms = (term for expr in exprs for term in expr.all_terms())
        return {column for _, op, a, b in terms if has_pole(op, b) for column in a.columns()}

    def narrow(self, column: int, low: float, high: float) -> None:
        if self.integer[column]:
            low = float(math.ceil(low - _SLACK)) if math.isfinite(low) else low
            high = float(math.floor(high + _SLACK)) if math.isfinite(high) else high
        if low < self.lower[column]:
            low = self.lower[column]
        if high > self.upper[column]:
            high = self.upper[column]
        if high - low <= _TOUCHING and not (low < high and column in self._near_poles):
            if low - high > _SLACK and low - high > _SLACK * min(abs(low), abs(high)):
                raise Infeasible("a variable's bounds cross")
            low = high = self.fixed[column] = low if low < self.upper[column] else self.upper[column]
        self.lower[column], self.upper[column] = low, high

    def absorb(self, body: Expr, row: Row) -> bool:
        """Take in what a linear row implies. True if the row is still needed."""
        if len(body.linear) == 1:
            ((column, c),) = body.linear.items()
            low, high = (row.lower - body.constant) / c, (row.upper - body.constant) / c
            self.narrow(column, *((low, high) if c > 0 else (high, low)))
            return False
        least, most = body.range(self.lower, self.upper)
        if least > row.upper + _SLACK * max(1.0, abs(least)) or most < row.lower - _SLACK * max(
            1.0, abs(most)
        ):
            raise Infeasible("a constraint cannot hold within the bounds")
        at_least, at_most = least >= row.upper - _TOUCHING, most <= row.lower + _TOUCHING
        if at_least or at_most:
            for column, c in body.linear.items():
                end = self.lower[column] if (c > 0) == at_least else self.upper[column]
                self.narrow(column, end, end)
            return False
        return least < row.lower or most > row.upper
