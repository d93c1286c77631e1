"""POUNCE: local solutions of nonlinear programs, with multipliers. It proves nothing."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import pounce

from transforms.algebra.program import Program
from transforms.errors import Infeasible
from transforms.solvers.budget import Budget
from transforms.solvers.outcome import Outcome
from transforms.solvers.preparing.aggregation import aggregate
from transforms.solvers.solver import Request, Solver

_CONVERGED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found")
_INFINITY = 1e20

_OPTIONS = {
    "tol": 1e-9,
    "constr_viol_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-7,
    "bound_relax_factor": 0.0,
    "max_iter": 300,
}
WARM: dict[str, Any] = {"mu_init": 1e-5, "bound_push": 1e-7, "bound_frac": 1e-7}
"""Options that keep the solver near a start that is almost a solution."""


class Pounce(Solver):
    """It ignores integrality.

    With an `anchor`, each variable is measured by its range and held to its start by a spring of that
    stiffness. Where many points are about equally good, this saves the solver from wandering among them.
    """

    def solve(
        self, program: Program, budget: Budget | float, gap: float | None = None, **options: Any
    ) -> Outcome:
        """It claims nothing, so it needs no guard. Its work is limited by `max_iter`."""
        return self.run(program, Request(Budget.of(budget), **options))

    def run(self, program: Program, request: Request) -> Outcome:
        try:
            aggregated = aggregate(replace(program, integer=[False] * len(program.integer)))
        except Infeasible:
            return Outcome()
        program, anchor = aggregated.program, request.anchor
        point, columns = program.clip(request.start), program.used_columns()
        if not columns:
            return Outcome(aggregated.expand(point), program.objective.constant, finished=True)
        # POUNCE refuses more equations than variables, even if some repeat others.
        play = 1e-9 if sum(row.lower == row.upper for row in program.rows) > len(columns) else 0.0
        expr = pounce.NlExpr
        ranges = {column: program.upper[column] - program.lower[column] for column in columns}
        units = {column: size if anchor and math.isfinite(size) else 1.0 for column, size in ranges.items()}
        variables = {
            column: units[column] * expr.var(i) if anchor else expr.var(i) for i, column in enumerate(columns)
        }
        springs = [anchor * (expr.var(i) - point[c] / units[c]) ** 2 for i, c in enumerate(columns) if anchor]
        problem = pounce.build_nl_problem(
            len(columns),
            expr.sum([expr.const_(0.0), *springs]) + program.objective.emit(variables, expr.sum, expr),
            constraints=[row.body.emit(variables, expr.sum, expr) for row in program.rows],
            x_l=[max(program.lower[column] / units[column], -_INFINITY) for column in columns],
            x_u=[min(program.upper[column] / units[column], _INFINITY) for column in columns],
            x0=[point[column] / units[column] for column in columns],
            g_l=[max(row.lower - play, -_INFINITY) for row in program.rows],
            g_u=[min(row.upper + play, _INFINITY) for row in program.rows],
        )
        settings = self.options(program, request, {"print_level": 5 * request.tee, **request.tuning})
        ((values, info),) = pounce.solve_nlp_batch([problem], options=settings, parallel=False)
        if len(values) != len(columns) or not all(map(math.isfinite, values)):
            return Outcome()
        for column, x in zip(columns, values, strict=True):
            point[column] = min(max(float(x) * units[column], program.lower[column]), program.upper[column])
        finished = info["status_msg"] in _CONVERGED
        multipliers = list(zip(program.rows, info["mult_g"], strict=False))
        objective = program.objective.value(point) if anchor else info["obj_val"]
        return Outcome(aggregated.expand(point), objective, finished=finished, multipliers=multipliers)


POUNCE = Pounce("pounce", ("nlp",), integers=False, time="max_wall_time", always=_OPTIONS)
solve = POUNCE.locally
