"""Any solver that Pyomo knows by name. Its bound counts only if it is a global solver for the program."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.opt import TerminationCondition

from transforms.algebra.forms import Form
from transforms.algebra.program import Program
from transforms.errors import Infeasible, Unsupported
from transforms.solvers import scip
from transforms.solvers.outcome import Outcome
from transforms.solvers.preparing.guard import guarded
from transforms.solvers.preparing.lowering import Lowered

_GLOBAL = ("scip", "baron", "couenne", "gurobi", "maingo", "antigone")
_GLOBAL_IF_LINEAR = (*_GLOBAL, "highs", "cplex", "xpress", "cbc", "glpk", "mosek", "copt")
_GAP_OPTIONS = {
    "scip": "limits/gap",
    "baron": "EpsR",
    "couenne": "allowable_fraction_gap",
    "gurobi": "MIPGap",
    "maingo": "epsilonR",
    "antigone": "rel_opt_tol",
    "highs": "mip_rel_gap",
    "cplex": "mip_tolerances_mipgap",
    "xpress": "miprelstop",
    "cbc": "ratio",
    "glpk": "mipgap",
    "mosek": "dparam.mio_tol_rel_gap",
    "copt": "RelGap",
}
_Ending = TerminationCondition
_BOUNDED = (_Ending.optimal, _Ending.globallyOptimal, _Ending.maxTimeLimit, _Ending.maxIterations)
_FAILED = (_Ending.error, _Ending.solverFailure, _Ending.internalSolverError, _Ending.invalidProblem)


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
    gap: float | None = None,
    *,
    tolerance: float = 1e-6,
    cautious: bool = False,
) -> Outcome:
    """The gap is passed under the name that the solver has for it, unless `settings` has that option."""
    option = next((option for known, option in _GAP_OPTIONS.items() if known in name), None)
    if option and gap is not None and option.lower() not in map(str.lower, settings):
        settings = {option: gap, **settings}
    if "scip" in name:
        settings = {**scip.safe_settings(program, tolerance, cautious), **settings}
    elif cautious and "highs" in name:
        settings = {**settings, "presolve": "off"}
    elif cautious and "gurobi" in name:
        settings = {**settings, "Presolve": 0, "DualReductions": 0}
    return _solve(program, seconds, name, settings, start)


@guarded
def _solve(
    whole: Program, seconds: float, name: str, settings: Mapping[str, Any], start: Sequence[float] | None
) -> Outcome:
    try:
        whole = whole.reduced()
    except Infeasible:
        return Outcome.infeasible()
    program = Lowered(whole).program if proves(name, whole) else whole
    point = whole.clip(start) + program.clip()[len(whole.lower) :]
    columns = program.used_columns()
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
    if ending in (_Ending.unbounded, _Ending.infeasibleOrUnbounded) and trusted:
        if program.objective.is_constant:
            return Outcome.infeasible()
        found = _solve(replace(whole, objective=Form()), seconds, name, settings, start)
        return found if found.bound == math.inf else Outcome(found.point, unbounded=found.point is not None)
    if ending == _Ending.licensingProblems:
        raise Unsupported(f"the solver '{name}' has no licence for this model: name another")
    if ending in _FAILED:
        return Outcome(doubtful=True)
    outcome = Outcome(finished=pyo.check_optimal_termination(results))
    if len(results.solution):
        model.solutions.load_from(results)
        for column in columns:
            point[column] = model.x[column].value
        point = program.clip(point)
        outcome.point, outcome.objective = point[: len(whole.lower)], program.objective.value(point)
    if trusted and ending in _BOUNDED and isinstance(bound := results.problem.lower_bound, int | float):
        outcome.bound = min(bound, outcome.objective) if math.isfinite(bound) else -math.inf
    return outcome
