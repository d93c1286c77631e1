"""Indicator constraints: SCIP itself switches each disjunct's rows on and off, with no M."""

from __future__ import annotations

from dataclasses import dataclass

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, Row
from transforms.errors import Unsupported
from transforms.methods.algebraic.reformulation import Reformulated, Reformulation
from transforms.methods.base import Method
from transforms.model.problem import Problem
from transforms.rewriting.bounds import complete_bounds, require_defined
from transforms.rewriting.standard import StandardForm
from transforms.rewriting.steps import Flatten
from transforms.running.run import Run


@dataclass(frozen=True)
class Indicator(Method):
    """It needs no bounds on the variables of linear rows."""

    name = "indicator"

    def steps_for(self, problem: Problem) -> list[_Flattened]:
        return [_Flattened()]

    def run(self, run: Run) -> None:
        if not run.options.solvers.of("minlp").indicators:
            raise Unsupported("indicator constraints are SCIP's: use the default solver, or bigm")
        reformulated = Reformulated(self.steps_for(run.problem)[0], run)
        gdp, program = reformulated.derived.problem, reformulated.program
        program.rows += [disjunction.row() for disjunction in gdp.disjunctions]
        switches = {}
        for row in (row for row in gdp.rows + gdp.logic if row.owner != GLOBAL):
            least, most = row.body.range(gdp.lower, gdp.upper)
            body = Expr().add(row.body)
            for way, excess in ((1.0, row.lower - least), (-1.0, most - row.upper)):
                if excess > 0:  # a slack that the indicator holds at zero
                    switches[slack := program.add_column(0.0, excess)] = row.owner
                    body.add_column(slack, way)
            program.rows.append(Row(body, row.lower, row.upper))
        program.switches = switches
        reformulated.solve()


class _Flattened(Flatten, Reformulation):
    name = "indicator"
    flat = True

    def apply(self, standard: StandardForm) -> str | None:
        require_defined(standard, complete_bounds(standard), self.name)
        return None
