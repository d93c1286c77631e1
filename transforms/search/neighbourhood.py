"""A neighbourhood: most disjunctions settled, a few left open, as one small mixed-integer program."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, Program, Row
from transforms.errors import Infeasible
from transforms.model.problem import Problem
from transforms.rewriting.envelopes.lifted import big_m


class Neighbourhoods:
    """Pyomo's big-M would transform the whole model. Here only the open disjuncts get an M, and it comes
    from the bounds that the settled ones leave, so that thousands can be built in a minute."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def program(
        self,
        chosen: Collection[int],
        free: Collection[int],
        approximate: Callable[[Row], Row | None] | None = None,
    ) -> Program:
        """The disjuncts in `chosen` hold. A disjunction in `free`, or with no member chosen, is open.

        `approximate` replaces or drops each nonlinear row. Raises `Infeasible` if bounds rule it all out.
        """
        problem = self.problem
        lower, upper = list(problem.lower), list(problem.upper)
        gates: dict[int, tuple[int, ...]] = {GLOBAL: ()}  # for each live disjunct, the open ones it hangs on
        gated: list[Row] = []
        for index, disjunction in enumerate(problem.disjunctions):
            if disjunction.owner not in gates:
                continue
            if index in free or not any(member in chosen for member in disjunction.members):
                gates.update({member: (*gates[disjunction.owner], member) for member in disjunction.members})
                gated.append(disjunction.row())
                continue
            for member in disjunction.members:
                if member in chosen:
                    gates[member] = gates[disjunction.owner]
                    lower[member] = lower[member] if gates[member] else 1.0
                elif not gates[disjunction.owner]:
                    upper[member] = 0.0
            if gates[disjunction.owner]:
                settled = Expr(
                    linear={member: 1.0 if member in chosen else -1.0 for member in disjunction.members}
                )
                gated.append(
                    Row(settled, sum(m in chosen for m in disjunction.members), math.inf, disjunction.owner)
                )
        gated += [row for owner in gates for row in problem.rows_of(owner)]
        firm = [row for row in gated if not gates[row.owner]]
        program = Program(lower, upper, problem.integer, firm, problem.objective).reduced()
        fixed = program.fixed_columns()
        rows: list[Row] = []
        for row in [*program.rows, *(row for row in gated if gates[row.owner])]:
            gate = gates[row.owner]
            if any(fixed.get(column) == 0 for column in gate):
                continue
            row = _restricted(row, fixed) if gate else row
            kept = approximate(row) if approximate and row.body.terms else row
            if kept and gate:
                rows += big_m(kept, Expr(len(gate), dict.fromkeys(gate, -1.0)), program.lower, program.upper)
            elif kept:
                rows.append(kept)
        return replace(program, rows=rows)


def _restricted(row: Row, fixed: dict[int, float]) -> Row:
    """A row that is undefined at the fixed values cannot hold."""
    try:
        return row._replace(body=row.body.restrict(fixed))
    except Infeasible:
        return row._replace(body=Expr(), lower=1.0, upper=math.inf)
