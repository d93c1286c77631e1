"""Any solver that Pyomo knows by name. Its bound counts only if it is a global solver for the program."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from transforms.errors import Infeasible
from transforms.program import Program
from transforms.solvers.outcome import Outcome

_GLOBAL = ("scip", "baron", "couenne", "gurobi", "maingo", "antigone")
_GLOBAL_IF_LINEAR = (*_GLOBAL, "highs", "cplex", "xpress", "cbc", "glpk", "mosek", "copt")
_BOUNDED = (TerminationCondition.optimal, TerminationCondition.maxTimeLimit)


def available(name: str) -> bool:
    with LoggingIntercept(module="pyomo", level=logging.WARNING):
        return name in pyo.SolverFactory and bool(pyo.SolverFactory(name).available(exception_flag=False))


def proves(name: str, program: Program) -> bool:
    return any(known in name for known in (_GLOBAL_IF_LINEAR if program.is_linear else _GLOBAL))


def solve(
    name: str,
    program: Program,
    seconds: float,
    settings: Mapping[str, Any],
    start: Sequence[float] | None = None,
) -> Outcome:
    try:
        program = program.reduced()
    except Infeasible:
        return Outcome.infeasible()
    point, columns = program.clip(start), program.used_columns()
    if not columns:
        return Outcome(point, program.objective.constant, program.objective.constant, finished=True)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        columns,
        domain=lambda _, i: pyo.Integers if program.integer[i] else pyo.Reals,
        bounds=lambda _, i: (program.lower[i], program.upper[i]),
        initialize=lambda _, i: point[i],
    )
    model.rows = pyo.ConstraintList()
    for row in program.rows:
        model.rows.add(row.relation(row.body.emit(model.x, sum, pyo)))
    model.objective = pyo.Objective(expr=program.objective.emit(model.x, sum, pyo))
    limit = math.ceil(min(max(seconds, 1), 1e6))
    results = pyo.SolverFactory(name).solve(
        model, load_solutions=False, timelimit=limit, options=dict(settings)
    )
    ending, trusted = results.solver.termination_condition, proves(name, program)
    if ending == TerminationCondition.infeasible:
        return Outcome.infeasible() if trusted else Outcome()
    outcome = Outcome(finished=pyo.check_optimal_termination(results))
    if len(results.solution):
        model.solutions.load_from(results)
        for column in columns:
            point[column] = model.x[column].value
        outcome.point = program.clip(point)
        outcome.objective = program.objective.value(outcome.point)
    if trusted and ending in _BOUNDED and isinstance(bound := results.problem.lower_bound, int | float):
        outcome.bound = min(bound, outcome.objective) if math.isfinite(bound) else -math.inf
    return outcome
