"""A linear GDP as one linear program with binaries: each outermost disjunction by big-M or by its hull.

It is written directly, as Pyomo's transformations would take seconds for what a tree needs at once. A row
whose numbers a solver cannot hold is left out, which only relaxes it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from transforms.algebra import intervals
from transforms.algebra.expr import Expr, unit_expr
from transforms.algebra.hazards import HUGE, TINY
from transforms.algebra.intervals import Interval
from transforms.algebra.program import GLOBAL, NumberedDisjunction, Program, Row
from transforms.interpreter.garbage import uncollected
from transforms.model.problem import Problem
from transforms.rewriting.names import Name, name_of, names

Scope = dict[int, Expr]
"""What stands for each column inside a disjunct of a hull: its value there times the disjunct's weight."""
_LARGEST_SIDE = 1e13


def big_m(row: Row, off: Expr, lower: Sequence[float], upper: Sequence[float]) -> Iterator[Row]:
    """Each side of the row, slack by `M * off`. M is the most by which the box lets that side be violated.

    `off` is 0 while the row is in force, and else at least 1. A side with no finite M is dropped.
    """
    least, most = row.body.range(lower, upper)
    if 0 < row.lower - least < math.inf:
        yield Row(Expr().add(row.body).add(off, row.lower - least), row.lower, math.inf)
    if 0 < most - row.upper < math.inf:
        yield Row(Expr().add(row.body).add(off, row.upper - most), -math.inf, row.upper)


class Lifted:
    """`program` has the problem's columns first."""

    @uncollected()
    def __init__(self, problem: Problem, hull: Callable[[NumberedDisjunction], bool]) -> None:
        self.problem = problem
        self.program = Program([*problem.lower], [*problem.upper], [*problem.integer], [], problem.objective)
        self.weight: dict[int, Expr] = {GLOBAL: Expr(1.0)}
        """For each disjunct, 1 while it is in force and else 0."""
        self.rows_by_choice: dict[NumberedDisjunction, range] = {}
        """The rows that each outermost disjunction gave."""
        self._scopes: dict[int, Scope] = {}
        self._inside: dict[int, list[NumberedDisjunction]] = {}
        self._used: dict[int, set[int]] = {}
        for disjunction in problem.disjunctions:
            self._inside.setdefault(disjunction.owner, []).append(disjunction)
        self._equations = {
            frozenset(row.body.linear.items())
            for row in problem.rows_of(GLOBAL)
            if row.lower == row.upper == row.body.constant
        }
        self._add(problem.rows_of(GLOBAL))
        box = dict(enumerate(zip(problem.lower, problem.upper, strict=True)))
        for disjunction in self._inside.get(GLOBAL, ()):
            first = len(self.program.rows)
            self._hull(disjunction, None, box) if hull(disjunction) else self._big_m(disjunction)
            self.rows_by_choice[disjunction] = range(first, len(self.program.rows))

    def as_problem(self) -> Problem:
        """The program, with a name for each new column."""
        program, twin, own = self.program, self.problem.copy(), names(self.problem)
        own += [Name(f"weight{c}", path=(("weight", c),)) for c in range(len(own), len(program.lower))]
        for member, scope in self._scopes.items():
            home = name_of(self.problem, self.problem.disjuncts[member])
            for column, expr in scope.items():
                for copy in expr.linear.keys() - self.weight[member].linear.keys():
                    own[copy] = own[column].copied(home)
        twin.variables, twin.rows, twin.disjunctions, twin.disjuncts, twin.parent = (
            own,
            program.rows,
            [],
            [],
            [],
        )
        twin.lower, twin.upper, twin.integer = program.lower, program.upper, program.integer
        return twin

    def lift(self, row: Row) -> list[Row]:
        """The rows of the program that stand for one more row of the problem."""
        return list(self._safe([row] if row.owner == GLOBAL else self._switched(row)))

    def _switched(self, row: Row) -> Iterator[Row]:
        """Over its disjunct's copies if all its columns have one, and else by big-M."""
        scope, weight = self._scopes.get(row.owner), self.weight[row.owner]
        if scope is None or not scope.keys() >= row.body.linear.keys():
            return big_m(row, Expr(1.0).add(weight, -1), self.problem.lower, self.problem.upper)
        body = Expr().add(weight, row.body.constant)
        for column, c in row.body.linear.items():
            body.add(scope[column], c)
        return _between(body, weight, row.lower, row.upper, row.lower == row.upper)

    def _add(self, rows: Iterable[Row]) -> None:
        self.program.rows += self._safe(rows)

    def _safe(self, rows: Iterable[Row]) -> Iterator[Row]:
        """A coefficient that a solver would drop goes into the sides, by its column's bounds."""
        lower, upper = self.program.lower, self.program.upper
        for row in rows:
            body, low, high = row.body, row.lower - row.body.constant, row.upper - row.body.constant
            sizes = [*map(abs, body.linear.values())] or [1.0]
            if min(sizes) <= 10 * TINY:
                tiny = {column: c for column, c in body.linear.items() if abs(c) <= 10 * TINY}
                least, most = Expr(linear=tiny).range(lower, upper)
                body = Expr(linear={column: c for column, c in body.linear.items() if column not in tiny})
                low, high = low - most, high - least
            low, high = (x if abs(x) < _LARGEST_SIDE else way * math.inf for x, way in ((low, -1), (high, 1)))
            says_something = low > -math.inf or high < math.inf if body.linear else low > 1e-7 or high < -1e-7
            if says_something and max(sizes) <= HUGE:
                yield Row(Expr(linear=body.linear), low, high)

    def _weigh(self, disjunction: NumberedDisjunction) -> None:
        """An indicator is its disjunct's weight, unless it is free while the disjunct around it is off."""
        outer, total = self.weight[disjunction.owner], Expr()
        tie = Expr(linear=dict.fromkeys(disjunction.members, 1.0)).add(outer, -1)
        tied = disjunction.owner == GLOBAL or (
            disjunction.exclusive and frozenset(tie.linear.items()) in self._equations
        )
        for member in disjunction.members:
            own = unit_expr(member)
            weight = self.weight[member] = own if tied else unit_expr(self.program.add_column(0.0, 1.0, True))
            if not tied:
                self._add(Row(Expr().add(x).add(weight, -1), 0.0, math.inf) for x in (own, outer))
                self._add([Row(Expr().add(own).add(outer).add(weight, -1), -math.inf, 1.0)])
            total.add(weight)
        self._add([Row(total.add(outer, -1), 0.0, 0.0 if disjunction.exclusive else math.inf)])

    def _big_m(self, disjunction: NumberedDisjunction) -> None:
        self._weigh(disjunction)
        for member in disjunction.members:
            self._add(new for row in self.problem.rows_of(member) for new in self._switched(row))
            for inner in self._inside.get(member, ()):
                self._big_m(inner)

    def _uses(self, member: int) -> set[int]:
        if member not in self._used:
            inner = (
                self._uses(m) for disjunction in self._inside.get(member, ()) for m in disjunction.members
            )
            self._used[member] = set().union(
                *(row.body.linear for row in self.problem.rows_of(member)), *inner
            )
        return self._used[member]

    def _hull(self, disjunction: NumberedDisjunction, outer: Scope | None, box: dict[int, Interval]) -> None:
        """Each member of an inclusive disjunction is set against its own absence."""
        self._weigh(disjunction)
        boxes = {member: self._box(member, box) for member in disjunction.members}
        for group in (
            [disjunction.members] if disjunction.exclusive else [(member,) for member in disjunction.members]
        ):
            for member in group:
                self._scopes[member] = {c: self._copy(member, *ends) for c, ends in boxes[member].items()}
            for column in sorted(set().union(*(boxes[member] for member in group))):
                users = [member for member in group if column in boxes[member]]
                rest = Expr().add(unit_expr(column) if outer is None else outer[column])
                share = Expr().add(self.weight[disjunction.owner])
                for member in users:
                    rest.add(self._scopes[member][column], -1)
                    share.add(self.weight[member], -1)
                if disjunction.exclusive and len(users) == len(group):
                    self._add([Row(rest, 0.0, 0.0)])
                else:
                    self._add(_between(rest, share, *box[column]))
        for member in disjunction.members:
            rows = (row for row in self.problem.rows_of(member) if row.as_bound() is None)
            self._add(new for row in rows for new in self._switched(row))
            for inner in self._inside.get(member, ()):
                self._hull(inner, self._scopes[member], boxes[member])

    def _box(self, member: int, outer: dict[int, Interval]) -> dict[int, Interval]:
        box = {column: outer[column] for column in sorted(self._uses(member))}
        for column, ends in filter(None, map(Row.as_bound, self.problem.rows_of(member))):
            box[column] = intervals.meet(box[column], ends)
        return box

    def _copy(self, member: int, low: float, high: float) -> Expr:
        weight = self.weight[member]
        if 0 < low - high <= 1e-7 * max(1.0, abs(low)):  # they only cross by a tolerance
            low, high = high, low
        if low == high and abs(low) <= HUGE:
            return Expr().add(weight, low)
        copy = unit_expr(self.program.add_column(min(low, 0.0), max(high, 0.0)))
        self._add(_between(copy, weight, low or -math.inf, high or math.inf))
        return copy


def _between(amount: Expr, weight: Expr, low: float, high: float, is_equation: bool = False) -> Iterator[Row]:
    """`low * weight <= amount <= high * weight`."""
    for end, a, b in [(low, 0.0, 0.0)] if is_equation else [(low, 0.0, math.inf), (high, -math.inf, 0.0)]:
        if math.isfinite(end):
            yield Row(Expr().add(amount).add(weight, -end), a, b)
