"""Any solver that Pyomo knows by name. Its bound counts only if it is a global solver for the program."""

from __future__ import annotations

import contextlib
import logging
import math
import re
import subprocess
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.opt import SolverStatus, TerminationCondition as Ending
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from transforms.algebra.forms import Form
from transforms.algebra.program import Point, Program
from transforms.errors import Infeasible, Unsupported
from transforms.solvers.budget import Budget
from transforms.solvers.claims import Answer
from transforms.solvers.interfaces import INTERFACES, degree, interface
from transforms.solvers.limits import Request, limits
from transforms.solvers.outcome import Outcome
from transforms.solvers.preparing.domains import with_domains
from transforms.solvers.preparing.guard import guarded
from transforms.solvers.preparing.kinks import without_abs
from transforms.solvers.preparing.lowering import Lowered

_FAILED = (Ending.error, Ending.solverFailure, Ending.internalSolverError, Ending.invalidProblem)
_LICENCE = re.compile("licen[cs]|size limit|community edition|promotional version", re.IGNORECASE)
_NEARLY = 1e-4
"""A stopped solver's point that is further than this from feasible is an iterate, and no incumbent."""


def available(name: str) -> bool:
    if name not in INTERFACES and name not in pyo.SolverFactory:
        return False
    # Gurobi prints its licence, and a broken installation raises whatever its library does.
    with LoggingIntercept(module="pyomo", level=logging.WARNING), capture_output(capture_fd=True):
        try:
            return bool(_create(name).available(exception_flag=False))
        except Exception:
            return False


def validate(name: str, settings: Mapping[str, Any]) -> None:
    plugin = pyo.SolverFactory.get_class(name) if name in pyo.SolverFactory else None
    if name not in INTERFACES and getattr(plugin, "__module__", "").startswith("pyomo."):
        raise ValueError(f"Pyomo's '{name}' cannot serve as a solver here: name one such as gurobi or ipopt")
    if not available(name):
        raise ValueError(f"the solver '{name}' is not installed, or Pyomo knows none of that name")
    if check := interface(name).validate:
        check(settings)


def proves(name: str, program: Program) -> bool:
    return degree(program) <= interface(name).proves


def solve(
    name: str,
    program: Program,
    budget: Budget | float,
    settings: Mapping[str, Any],
    start: Sequence[float] | None = None,
    gap: float | None = None,
    *,
    tolerance: float = 1e-6,
    cautious: bool = False,
    tee: bool = False,
) -> Outcome:
    """The time and the gap go into the solver's own options. Raises `Unsupported` if it does not fit."""
    with contextlib.suppress(Infeasible):  # the guard decides whether that is a proof
        name = _fitting(name, program.reduced())
    return _solve(program, budget, name, Request(settings, gap, tolerance, cautious, tee), start)


def _create(name: str) -> Any:
    return pyo.SolverFactory(interface(name).factory or name)


def _fitting(name: str, program: Program) -> str:
    """The interface of this solver that takes the program."""
    if not (misfit := interface(name).misfit(program)):
        return name
    wider = interface(name).wider
    if not wider or interface(wider).misfit(program):
        raise Unsupported(f"the solver '{name}' {misfit}: use the default solver")
    if not available(wider):
        raise Unsupported(
            f"the solver '{name}' {misfit}, and '{wider}' needs a recent Python package of that solver: "
            "install one, or use the default solver"
        )
    return wider


@guarded
def _solve(
    whole: Program, budget: Budget, name: str, request: Request, start: Sequence[float] | None
) -> Outcome:
    began, seconds = time.monotonic(), budget.seconds
    try:
        whole = whole.reduced()
    except Infeasible:
        return Outcome.infeasible()
    trusted = proves(name, whole)
    program = Lowered(with_domains(whole, invert_roots=request.cautious)).program if trusted else whole
    if "abs" in interface(name).lacks:
        program = without_abs(program)
    point = whole.clip(start) + program.clip()[len(whole.lower) :]
    if not program.used_columns():
        return Outcome(point, program.objective.constant, program.objective.constant, finished=True)
    model, solver = _model(program, point), _create(name)
    built = time.monotonic()
    # Pyomo takes about twice as long to hand the model over, before the solver's clock starts.
    told = limits(interface(name), solver, program, seconds - 3 * (built - began), request)
    if (results := _call(name, solver, model, told.keywords)) is None:
        return Outcome()
    ending = interface(name).ending(solver, results)
    if ending == Ending.licensingProblems:
        raise Unsupported(f"the solver '{name}' has no licence for this model: name another")
    if ending in (Ending.infeasible, Ending.unbounded, Ending.infeasibleOrUnbounded):
        # CBC and GLPK also say "infeasible" when the clock stops them before their first point.
        if not trusted or time.monotonic() - built >= told.seconds:
            return Outcome()
        if ending == Ending.infeasible or program.objective.is_constant:
            return Outcome.infeasible()
        rest = replace(budget, seconds=began + seconds - time.monotonic())
        found = _solve(replace(whole, objective=Form()), rest, name, request, start)
        return found if found.bound == math.inf else Outcome(found.point, unbounded=found.point is not None)
    outcome = Outcome(finished=pyo.check_optimal_termination(results), doubtful=ending in _FAILED)
    if _load(results, model, point) and (outcome.finished or _is_incumbent(program, point)):
        point = program.clip(point)
        outcome.point, outcome.objective = point[: len(whole.lower)], program.objective.value(point)
    if trusted and not outcome.doubtful:
        integers = any(program.integer[column] for column in model.x)
        bound = interface(name).bound(Answer(solver, results, ending, outcome.objective, integers, told.gap))
        outcome.bound = min(bound, outcome.objective)
        if told.gap is not None and math.isfinite(left := outcome.objective - outcome.bound):
            outcome.finished |= left <= told.gap * max(abs(outcome.objective), abs(outcome.bound))
    return outcome


def _model(program: Program, point: Point) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(
        program.used_columns(),
        domain=lambda _, i: pyo.Integers if program.integer[i] else pyo.Reals,
        bounds=lambda _, i: (program.lower[i], program.upper[i]),
        initialize=lambda _, i: point[i],
    )
    model.rows = pyo.ConstraintList()
    for row in program.rows:
        model.rows.add(row.relation(row.body.emit(model.x, sum, pyo)))
    model.objective = pyo.Objective(expr=program.objective.emit(model.x, sum, pyo))
    return model


def _call(name: str, solver: Any, model: Any, keywords: Mapping[str, Any]) -> Any:
    """Pyomo's results, or None if the solver overran its time or broke down on the numbers."""
    try:
        if isinstance(solver, PersistentSolver):
            solver.set_instance(model)
        return solver.solve(model, load_solutions=False, **keywords)
    except subprocess.TimeoutExpired:
        return None
    except Exception as error:  # each solver has classes of its own
        if "error in LP solver" in str(error):
            return None
        log = str(getattr(solver, "_log", None) or "").strip().splitlines()
        reason = " ".join(" ".join((str(error) or type(error).__name__, *log[-3:])).split())
        if _LICENCE.search(str(error)):
            raise Unsupported(
                f"the solver '{name}' has no licence for this model: name another. It says: {error}"
            ) from error
        raise Unsupported(f"the solver '{name}' refused this model or an option: {reason}") from error


def _load(results: Any, model: Any, point: Point) -> bool:
    if not len(results.solution):
        return False
    results.solver.status = SolverStatus.ok  # Pyomo loads no incumbent after a limit that it does not know
    model.solutions.load_from(results)
    for column, variable in model.x.items():
        if variable.value is not None:
            point[column] = variable.value
    return all(map(math.isfinite, point))


def _is_incumbent(program: Program, point: Point) -> bool:
    """Stopped solvers also return a relaxation's point, an iterate, or zeros."""
    if any(whole and abs(x - round(x)) > _NEARLY for x, whole in zip(point, program.integer, strict=True)):
        return False
    point = replace(program, integer=[False] * len(point)).clip(point)
    try:
        program.objective.value(point)
        for row in program.rows:
            value = row.body.value(point)
            parts = (value, row.body.constant, *(c * point[i] for i, c in row.body.linear.items()))
            if max(row.lower - value, value - row.upper) > _NEARLY * max(1.0, *map(abs, parts)):
                return False
    except (ValueError, ArithmeticError):
        return False
    return True
