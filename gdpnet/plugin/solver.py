"""`SolverFactory("gdpnet")`: `gdpnet.solve` with the arguments and results of Pyomo's solvers."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from importlib import metadata
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.gdp import Disjunct
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from gdpnet.errors import InputError, suggest
from gdpnet.solving.result import Result
from gdpnet.solving.solver import solve
from transforms.components import Block, Variable
from transforms.errors import Unbounded
from transforms.running.options import OPTIONS, Option
from transforms.solving import require_model

_OWN = ("method", "progress", "diagnose", *OPTIONS)
_IDLE = ("keepfiles", "symbolic_solver_labels", "warmstart", "report_timing", "solver_io", "validate")
"""Pyomo's arguments that change nothing here: no file is written, and the model's values are always read."""
_LIMITS = {
    "time limit": TerminationCondition.maxTimeLimit,
    "node limit": TerminationCondition.maxEvaluations,
    "iteration limit": TerminationCondition.maxIterations,
}
_SETTLED = {
    "optimal": (TerminationCondition.optimal, SolverStatus.ok),
    "infeasible": (TerminationCondition.infeasible, SolverStatus.warning),
    "unsupported": (TerminationCondition.invalidProblem, SolverStatus.error),
    "error": (TerminationCondition.error, SolverStatus.error),
}


class Solver:
    """Its `options` hold for every solve. One that `gdpnet.solve` does not have goes to the subsolver."""

    name = type = "gdpnet"

    def __init__(self, options: Mapping[str, Option] | None = None, **keywords: Option) -> None:
        self.options = Bunch()
        self.set_options({**(options or {}), **_checked(keywords)})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """A solve leaves nothing open."""

    def available(self, exception_flag: bool = True) -> bool:
        """Its solvers are installed with it."""
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, re.findall(r"\d+", metadata.version("gdpnet"))[:3]))

    def set_options(self, options: str | Mapping[str, Option]) -> None:
        for key, value in _parsed(options).items():
            self.options[key] = value

    def solve(
        self,
        model: Block,
        *,
        options: str | Mapping[str, Option] | None = None,
        options_string: str = "",
        load_solutions: bool = True,
        **keywords: Option,
    ) -> SolverResults:
        """A keyword goes before `options`, and those before `self.options`. `.gdpnet` is our own `Result`."""
        require_model(model)
        given: dict[str, Option] = {}
        for layer in (self.options, options or {}, options_string):
            given |= _named(_parsed(layer))
        given |= _checked(keywords)
        if foreign := {key: given.pop(key) for key in list(given) if key not in _OWN}:
            given["solver_options"] = foreign | dict(given.get("solver_options") or {})
        dual = model.component("dual")
        wants_duals = isinstance(dual, pyo.Suffix) and dual.import_enabled()
        given.setdefault("multipliers", wants_duals)
        before = [] if load_solutions else [(x, x.value, x.stale) for x in _variables(model)]
        try:
            result = solve(model, **given)
            results = _results(result, model)
            if result.verified and not load_solutions:
                _add_solution(results, result, model, [x for x, _, _ in before])
        finally:
            for x, level, stale in before:
                x.set_value(level, skip_validation=True)
                x.stale = stale
        if wants_duals and load_solutions:
            dual.clear()
            dual.update(_duals(result, model))
        return results


def _parsed(options: str | Mapping[str, Option]) -> dict[str, Option]:
    return dict(OptSolver._options_string_to_dict(options) if isinstance(options, str) else options)


def _named(options: Mapping[str, Option]) -> dict[str, Option]:
    return {"time_limit" if key == "timelimit" else key: x for key, x in options.items() if x is not None}


def _checked(keywords: Mapping[str, Option]) -> dict[str, Option]:
    named = {key: x for key, x in _named(keywords).items() if key not in _IDLE}
    for key in named:
        if key not in _OWN:
            raise InputError(f"the solver gdpnet has no argument '{key}'; {suggest(key, list(_OWN))}")
    return named


def _variables(model: Block) -> list[Variable]:
    """Of the whole model, since a block may use any. A disjunct's Boolean follows its binary."""
    kinds, blocks = (pyo.Var, pyo.BooleanVar), (pyo.Block, Disjunct)
    found = (model.model() or model).component_data_objects(kinds, descend_into=blocks)
    return [x for x in found if not x.fixed and x is not getattr(x.parent_block(), "indicator_var", None)]


def _duals(result: Result, model: Block) -> list[tuple[Any, float]]:
    rows = model.component_data_objects(pyo.Constraint, active=True, descend_into=(pyo.Block, Disjunct))
    return [(row, result.multipliers.get(row.name, 0.0)) for row in rows] if result.multipliers else []


def _ending(result: Result) -> tuple[TerminationCondition, SolverStatus]:
    if str(Unbounded()) in result.message:
        return TerminationCondition.unbounded, SolverStatus.warning
    if result.status in _SETTLED:
        return _SETTLED[result.status]
    if result.interrupted:
        return TerminationCondition.userInterrupt, SolverStatus.aborted
    found = result.status == "feasible"
    for words, condition in _LIMITS.items():
        if words in result.message:
            return condition, SolverStatus.ok if found else SolverStatus.aborted
    if found:
        return TerminationCondition.feasible, SolverStatus.ok
    return TerminationCondition.noSolution, SolverStatus.warning


def _results(result: Result, model: Block) -> SolverResults:
    results = SolverResults()
    vars(results)["gdpnet"] = result
    solver, problem = results.solver, results.problem
    solver.name, solver.message = f"gdpnet ({result.label})", result.message or result.status
    solver.termination_condition, solver.status = condition, _ = _ending(result)
    solver.termination_message, solver.wallclock_time = solver.message, result.seconds
    if result.nodes is not None:
        solver.statistics.branch_and_bound.number_of_created_subproblems = result.nodes
    if result.iterations is not None:
        solver.iterations = result.iterations
    goals = list(model.component_data_objects(pyo.Objective, active=True))
    problem.name, problem.number_of_objectives = model.name, len(goals)
    problem.sense = goals[0].sense if goals else pyo.minimize
    worst = math.inf if problem.sense == pyo.minimize else -math.inf
    primal = worst if result.objective is None else result.objective
    dual = -worst if result.bound is None else result.bound
    if condition in (TerminationCondition.infeasible, TerminationCondition.unbounded):
        primal = dual = worst if condition == TerminationCondition.infeasible else -worst
    problem.lower_bound, problem.upper_bound = (dual, primal) if worst > 0 else (primal, dual)
    if size := result.size:
        problem.number_of_variables, problem.number_of_constraints = size.variables, size.constraints
        problem.number_of_binary_variables = size.binaries
    return results


def _add_solution(results: SolverResults, result: Result, model: Block, variables: list[Variable]) -> None:
    """What `model.solutions.load_from(results)` reads."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    solution.gap = result.gap
    entries = [(solution.variable, x, "Value", x.value) for x in variables if x.value is not None]
    entries += [(solution.constraint, row, "Dual", level) for row, level in _duals(result, model)]
    for goal in model.component_data_objects(pyo.Objective, active=True):
        entries.append((solution.objective, goal, "Value", result.objective))
    for table, component, key, level in entries:
        symbols.addSymbol(component, component.name)
        table[component.name] = {key: level}
    results.solution.insert(solution)
    results._smap = symbols
