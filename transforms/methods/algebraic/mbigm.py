"""Multiple big-M: one M for each row and each other disjunct."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import pyomo.environ as pyo

from transforms.algebra.expr import Expr
from transforms.algebra.program import Program, Row
from transforms.methods.algebraic.reformulation import Reformulation
from transforms.model.problem import Problem
from transforms.rewriting.standard import StandardForm
from transforms.solvers.budget import Budget
from transforms.solvers.selection import default_for


@dataclass(frozen=True)
class MultipleBigM(Reformulation):
    """Each M is a proved bound on the row's violation within the other disjunct, found in `seconds_each`.

    Pyomo's own search for M stops at the first solve that ends at a limit, so the values are handed to it.
    """

    name = "mbigm"
    flat = True
    seconds_each: float = 1.0

    def apply(self, standard: StandardForm) -> str | None:
        self.require_box(standard)
        standard.normalise_bounds()
        gdp = Problem(standard.model)
        values = {}
        for disjunction in gdp.disjunctions:
            for own, other in ((a, b) for a in disjunction.members for b in disjunction.members if a != b):
                within = Program(gdp.lower, gdp.upper, gdp.integer, gdp.rows_of(other), Expr())
                for row in gdp.rows_of(own):
                    if row.body.terms or len(row.body.linear) != 1:
                        values[row.source, gdp.disjuncts[other]] = self._limits(
                            row, within, standard.deadline
                        )
        pyo.TransformationFactory("gdp.mbigm").apply_to(standard.model, bigM=values, threads=1)
        return None

    def _limits(self, row: Row, within: Program, deadline: float) -> tuple[float, float]:
        def least(expr: Expr) -> float:
            plain = expr.range(within.lower, within.upper)[0]
            budget = Budget.until(deadline).at_most(self.seconds_each)
            if not budget:
                return plain
            program = replace(within, objective=expr)
            bound = default_for(program).solve(program, budget).bound
            return plain if bound == math.inf else max(plain, bound)

        below = least(row.body) - row.lower if row.lower > -math.inf else 0.0
        above = -least(Expr().add(row.body, -1)) - row.upper if row.upper < math.inf else 0.0
        return below, above
