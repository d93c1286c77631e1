"""Relax a GDP to a linear GDP: narrow the box inside each disjunct, and envelop its terms over that box.

No design is lost. Give each term's column its true value wherever a disjunct in force holds the term, and any
value within its bounds elsewhere: then every row in force holds, since it was derived from rows in force.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from contextvars import ContextVar

from transforms.algebra import intervals
from transforms.algebra.expr import Expr, unit_expr
from transforms.algebra.intervals import EMPTY, Interval
from transforms.algebra.program import GLOBAL, NumberedDisjunction, Row
from transforms.components import Implied
from transforms.errors import Infeasible
from transforms.interpreter.garbage import uncollected
from transforms.model.convexity import row_is_convex
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.terms import Need, Terms, tangent_at

_SHARED: ContextVar[dict[Problem, LinearGDP] | None] = ContextVar("shared_envelopes", default=None)


@contextlib.contextmanager
def shared_envelopes() -> Iterator[None]:
    """Meanwhile each problem is propagated and enveloped once. Neither it nor its `box` may be changed."""
    token = _SHARED.set({})
    try:
        yield
    finally:
        _SHARED.reset(token)


class LinearGDP:
    """`problem` has the columns of `source`, then one for each term. It may raise `Infeasible`."""

    @uncollected()
    def __init__(self, source: Problem, narrowed: bool = True) -> None:
        """Unless `narrowed`, the boxes shape the envelopes alone, and the variables keep their own bounds."""
        shared = _SHARED.get()
        if shared and source in shared:
            vars(self).update(vars(shared[source]))
        else:
            self._envelop(source)
        if shared is not None:
            shared[source] = self
        self.problem = self._assembled(narrowed)

    def _envelop(self, source: Problem) -> None:
        self.source, self.terms = source, Terms(len(source.lower))
        rows = source.rows + source.logic + source.cuts
        self._written = source.part(source.disjunctions, rows, source.lower, source.upper)
        self.box = self._written.propagation().settle()
        self.needs: dict[int, dict[Need, tuple[Interval, Interval]]] = {}
        """For each disjunct that can hold: what its rows lean on, and the operands' ranges there."""
        self._fixed = {c: x for c, x in enumerate(self.box.lower) if x == self.box.upper[c]}
        self._choices: dict[int, list[NumberedDisjunction]] = {}
        for disjunction in source.disjunctions:
            self._choices.setdefault(disjunction.owner, []).append(disjunction)
        self._rows: list[Row] = []
        self._spans: dict[int, dict[int, Interval]] = {}
        self._narrower: dict[int, dict[int, Interval]] = {}
        self._objective = self.terms.linear(source.objective.restrict(self._fixed))
        self._visit(GLOBAL, Row(self._objective, -math.inf, 0.0))

    def _visit(self, owner: int, *more: Row) -> set[int]:
        """The box is that of the owner. Gives the columns that it and those inside it use."""
        lower, upper, terms = self.box.lower, self.box.upper, self.terms
        rows = [
            row._replace(body=terms.linear(row.body.restrict(self._fixed))) if row.body.terms else row
            for row in self._written.rows_of(owner)
        ]
        needs = {need for row in (*rows, *more) for need in terms.needs(row, lower, upper)}
        self.needs[owner] = {need: terms.ranges(need[0], lower, upper) for need in sorted(needs)}
        spans = self._spans[owner] = {column: terms.span(column, lower, upper) for column, _ in sorted(needs)}
        rows += [
            row._replace(owner=owner) for need in sorted(needs) for row in terms.planes(need, lower, upper)
        ]
        rows += [row._replace(owner=owner) for column in spans for row in terms.domain(column, lower, upper)]
        self._rows += rows
        used = {column for row in rows for column in row.body.linear}
        for member in (
            member for disjunction in self._choices.get(owner, ()) for member in disjunction.members
        ):
            before = len(self._rows)
            try:
                with self.box.within(member):
                    inner = self._visit(member)
                    ends = {
                        c: (lower[c], upper[c]) for c in inner if len(self.source.disjuncts) <= c < len(lower)
                    }
            except Infeasible:
                self._rows[before:] = [Row(Expr(), 1.0, math.inf, member)]
                self.needs.pop(member, None)
                continue
            used |= inner
            self._narrower[member] = {c: x for c, x in ends.items() if x != (lower[c], upper[c])}
        return used

    def _assembled(self, narrowed: bool) -> Problem:
        source, problem = self.source, self.source.copy()
        reach = dict.fromkeys(self.terms, EMPTY)
        for spans in self._spans.values():
            reach.update({c: intervals.join(reach[c], span) for c, span in spans.items() if c in reach})
        ends = [span if span[0] <= span[1] else (0.0, 0.0) for span in reach.values()]
        problem.lower = [*self.box.lower, *(low for low, _ in ends)]
        problem.upper = [*self.box.upper, *(high for _, high in ends)]
        if not narrowed:
            for found, own in ((problem.lower, source.lower), (problem.upper, source.upper)):
                found[: len(own)] = [x if math.isfinite(x) else y for x, y in zip(own, found, strict=False)]
        problem.integer = [*source.integer, *[False] * len(ends)]
        problem.variables = [*source.variables, *(Implied(f"term{i + 1}", None) for i in range(len(ends)))]
        problem.rows = self._rows + list(self._bound_rows(problem, self._narrower if narrowed else {}))
        problem.logic, problem.cuts, problem.objective = [], [], self._objective
        return problem

    def _bound_rows(self, problem: Problem, narrower: dict[int, dict[int, Interval]]) -> Iterator[Row]:
        """Each disjunct's box, where it is narrower than the bounds and its own rows say."""
        stated: dict[tuple[int, int], Interval] = {}
        for row in self._rows:
            if (bound := row.as_bound()) is not None:
                key = row.owner, bound[0]
                stated[key] = intervals.meet(stated.get(key, intervals.EVERYTHING), bound[1])
        for owner in self.needs:
            for column, (low, high) in (self._spans[owner] | narrower.get(owner, {})).items():
                known = stated.get((owner, column), intervals.EVERYTHING)
                least, most = intervals.meet(known, (problem.lower[column], problem.upper[column]))
                if low > least or high < most:
                    sides = low if low > least else -math.inf, high if high < most else math.inf
                    yield Row(unit_expr(column), *sides, owner)

    def extended(self, point: Sequence[float]) -> list[float]:
        """A point of the source with the true value of each term, or any value where it is undefined."""
        values = list(point[: len(self.source.lower)])
        for column, term in self.terms.items():
            level = 0.0
            with contextlib.suppress(ValueError, ArithmeticError):
                level = term.form().value(point)
            values.append(min(max(level, self.problem.lower[column]), self.problem.upper[column]))
        return values

    def tangents(self, owner: int, point: Sequence[float]) -> Iterator[Row]:
        """Valid rows of a disjunct that touch its convex terms and rows at a point of `problem`."""
        lower, upper = self.problem.lower, self.problem.upper
        point = [min(max(x, low), high) for x, low, high in zip(point, lower, upper, strict=False)]
        for need in self.needs.get(owner, ()):
            yield from (row._replace(owner=owner) for row in self.terms.planes(need, lower, upper, point))
        goal = Row(Expr().add(self.source.objective).add(self.problem.objective, -1), -math.inf, 0.0)
        for row in [*self._written.rows_of(owner), *[goal] * (owner == GLOBAL)]:
            # A convex sum may have terms that are not.
            if any(op == "*" for _, op, *_ in row.body.terms) and row_is_convex(row, lower, upper):
                with contextlib.suppress(ValueError, ArithmeticError):
                    tangent, size = tangent_at(row.body, point)
                    yield Row(tangent, row.lower - 1e-10 * size, row.upper + 1e-10 * size, owner)
