"""The problem at a node of LBB, written directly: Pyomo's big-M and FBBT would take longer than its solve."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import cached_property

from transforms.algebra.program import GLOBAL, Point, Program, Row
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.lifted import Lifted
from transforms.rewriting.envelopes.linear import LinearGDP
from transforms.search.neighbourhood import Neighbourhoods


class Nodes:
    """Of a GDP with no nesting. With `envelopes`, those stand in for the rows that a node leaves out."""

    def __init__(self, gdp: Problem, envelopes: bool) -> None:
        self.gdp, self.envelopes = gdp, envelopes
        self.nonlinear: dict[int, list[Row]] = {}
        """By disjunct, the rows that count only once it is chosen."""
        for row in gdp.rows:
            if row.body.terms and row.owner != GLOBAL:
                self.nonlinear.setdefault(row.owner, []).append(row)

    def left_out(self, disjunctions: Iterable[int]) -> list[int]:
        """The disjuncts of these open disjunctions that have nonlinear rows."""
        return [
            m for index in disjunctions for m in self.gdp.disjunctions[index].members if m in self.nonlinear
        ]

    def program(self, chosen: Collection[int], left_out: Collection[int]) -> Program:
        """It has the columns of `gdp` first. Raises `Infeasible` if bounds rule the node out."""
        node = self.gdp.copy()
        node.rows = [r for r in node.rows if not r.body.terms or r.owner == GLOBAL or r.owner in chosen]
        if self.envelopes and left_out:
            linear, planes = self._enveloped
            node.lower, node.upper, node.integer = linear.lower, linear.upper, linear.integer
            node.rows += [row for member in left_out for row in planes[member]]
        return Neighbourhoods(node).program(chosen, ())

    @cached_property
    def _enveloped(self) -> tuple[Problem, dict[int, list[Row]]]:
        linear = LinearGDP(self.gdp).problem
        big_m, written = Lifted(linear, lambda _: False), set(map(id, self.gdp.rows))
        return linear, {
            member: [
                cut for row in linear.rows_of(member) if id(row) not in written for cut in big_m.lift(row)
            ]
            for member in self.nonlinear
        }

    def violation(self, index: int, point: Point) -> float:
        """Of the nonlinear rows of the disjunct that a point picks in a disjunction. Each adds at most 1."""
        picked = (member for member in self.gdp.disjunctions[index].members if point[member] > 0.5)
        return sum(_violation(row, point) for member in picked for row in self.nonlinear.get(member, ()))


def _violation(row: Row, point: Point) -> float:
    try:
        level = row.body.value(point)
    except (ValueError, ArithmeticError):
        return 1.0
    excess = max(row.lower - level, level - row.upper, 0.0)
    return excess / (1 + excess + sum(abs(c * point[column]) for column, c in row.body.linear.items()))
