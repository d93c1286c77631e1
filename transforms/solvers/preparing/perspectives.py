"""The same program with a bounded column for each quotient `v / (a * y + b)` that a perspective holds.

In the hull, v lies between multiples of y, and b is the tiny epsilon. The quotient then has the range of the
variable that v is a copy of. A solver would take it for 1 / epsilon times as wide, and a product of two for
the square of that, which leaves it weak envelopes and poor numbers.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import replace

from transforms.algebra.expr import Expr, Term, call, unit_expr
from transforms.algebra.intervals import Interval, meet
from transforms.algebra.program import Program, Row


def with_bounded_quotients(program: Program) -> Program:
    """Each pass takes one level of nesting, from the outside."""
    multiples: dict[tuple[int, int], Interval] = {}
    while _has_perspective(program):
        quotients = _Quotients(program, multiples)
        if len(quotients.program.lower) == len(program.lower):
            return quotients.program
        program = quotients.program
    return program


def _has_perspective(program: Program) -> bool:
    exprs = (program.objective, *(row.body for row in program.rows if row.body.terms))
    return any(_divisor(program, b) for expr in exprs for _, op, _, b in expr.all_terms() if op == "*" and b)


def _divisor(program: Program, factor: Expr) -> Expr | None:
    """`a * y + b`, if the factor is one over that, with y from 0 to 1, and a and b shares of 1."""
    if factor.linear or factor.constant or len(factor.terms) != 1:
        return None
    c, op, base, power = factor.terms[0]
    if (c, op, power and power.constant) != (1, "^", -1) or base.terms or len(base.linear) != 1:
        return None
    ((y, a),) = base.linear.items()
    is_share = program.lower[y] >= 0 and program.upper[y] <= 1 + 1e-12
    return base if is_share and 0 < base.constant < 1 and math.isclose(a + base.constant, 1) else None


class _Quotients:
    def __init__(self, given: Program, multiples: dict[tuple[int, int], Interval]) -> None:
        self.program = program = replace(
            given, lower=[*given.lower], upper=[*given.upper], integer=[*given.integer]
        )
        self._multiples = multiples
        """For columns v and y, the multiples of y between which the rows hold v."""
        self._known: dict[tuple[int, Hashable], Expr] = {}
        self._definitions: list[Row] = []
        for row in given.rows:
            if len(row.body.linear) == 2 and not row.body.terms:
                self._note(row)
        program.objective = self._form(given.objective)
        rows = [row._replace(body=self._form(row.body)) if row.body.terms else row for row in given.rows]
        program.rows = rows + self._definitions
        divided: dict[int, dict[Hashable, int]] = {}
        for (v, divisor), column in self._known.items():
            divided.setdefault(v, {})[divisor] = next(iter(column.linear))
        for (v, y), ends in list(multiples.items()):  # two columns over one divisor keep their ratio
            for divisor in divided.get(v, {}).keys() & divided.get(y, {}).keys():
                multiples[divided[v][divisor], divided[y][divisor]] = ends

    def _note(self, row: Row) -> None:
        first, second = row.body.linear.items()
        for (v, c), (y, d) in ((first, second), (second, first)):
            sides = row.lower >= row.body.constant, row.upper <= row.body.constant
            below, above = sides if c > 0 else sides[::-1]
            ends = -d / c if below else -math.inf, -d / c if above else math.inf
            self._multiples[v, y] = meet(self._multiples.get((v, y), ends), ends)

    def _form(self, expr: Expr) -> Expr:
        result = Expr(expr.constant, dict(expr.linear))
        for c, op, a, b in expr.terms:
            if op != "*" or b is None:
                result.add_term(c, op, self._form(a), b)
            elif (quotient := self._quotient((c, op, a, b))) is not None:
                result.add(self._column(*quotient), c)
            else:
                result.add(self._product(*((b, a) if a.terms else (a, b))), c)
        return result

    def _quotient(self, term: Term) -> tuple[Expr, Expr] | None:
        """Its dividend and divisor."""
        _, op, a, b = term
        divisor = _divisor(self.program, b) if op == "*" and b and not a.terms else None
        return (a, divisor) if divisor and len(a.linear) == 1 and not a.constant else None

    def _product(self, factor: Expr, other: Expr) -> Expr:
        """What the other factor divides by this one is left as its dividend."""
        cancelled, rest = Expr(), Expr(other.constant, dict(other.linear))
        for term in other.terms:
            if (quotient := self._quotient(term)) and quotient[1].key() == factor.key():
                cancelled.add(quotient[0], term[0])
            else:
                rest.terms.append(term)
        return cancelled.add(call("*", self._form(factor), self._form(rest)))

    def _column(self, dividend: Expr, divisor: Expr) -> Expr:
        program, ((v, c),), ((y, a),) = self.program, dividend.linear.items(), divisor.linear.items()
        if (key := (v, divisor.key())) not in self._known:
            most = program.upper[y] / (a * program.upper[y] + divisor.constant)  # of y over the divisor
            low, high = (1.0, 1.0) if v == y else self._multiples.get((v, y), (-math.inf, math.inf))
            low = max(min(low * most, 0.0), min(program.lower[v] / divisor.constant, 0.0))
            high = min(max(high * most, 0.0), max(program.upper[v] / divisor.constant, 0.0))
            self._known[key] = column = unit_expr(program.add_column(low, high))
            self._definitions.append(Row(call("*", column, divisor).add(unit_expr(v), -1), 0.0, 0.0))
        return Expr().add(self._known[key], c)
