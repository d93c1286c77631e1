"""Any solver that Pyomo knows by name. Its bound counts only if it is a global solver for the program."""

from __future__ import annotations

import logging
import math
import re
import subprocess
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.opt import SolverStatus, TerminationCondition as Ending
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from transforms.algebra.program import Point, Program
from transforms.errors import Unsupported
from transforms.solvers.budget import Budget
from transforms.solvers.claims import Answer
from transforms.solvers.interfaces import INTERFACES, Interface
from transforms.solvers.outcome import Outcome
from transforms.solvers.preparing.domains import with_domains
from transforms.solvers.preparing.guard import Refused
from transforms.solvers.preparing.kinks import without_abs
from transforms.solvers.preparing.lowering import Lowered
from transforms.solvers.solver import Request, Settings, Solver, degree

_FAILED = (Ending.error, Ending.solverFailure, Ending.internalSolverError, Ending.invalidProblem)
_LICENCE = re.compile("licen[cs]|size limit|community edition|promotional version", re.IGNORECASE)
_UNLICENSED = "the solver '{}' has no licence for this model: name another"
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


def solver(name: str) -> Named:
    return Named(**{**vars(INTERFACES.get(name, Interface())), "name": name})


def proves(name: str, program: Program) -> bool:
    return degree(program) <= solver(name).proves


def solve(
    name: str,
    program: Program,
    budget: Budget | float,
    settings: Settings,
    start: Sequence[float] | None = None,
    gap: float | None = None,
    **options: Any,
) -> Outcome:
    """The options are fields of `Request`."""
    return solver(name).solve(program, budget, gap, settings=settings, start=start, **options)


def _create(name: str) -> Any:
    return pyo.SolverFactory(solver(name).factory or name)


class Named(Interface):
    def require(self, role: str, settings: Settings) -> None:
        name = self.name
        plugin = pyo.SolverFactory.get_class(name) if name in pyo.SolverFactory else None
        if name not in INTERFACES and getattr(plugin, "__module__", "").startswith("pyomo."):
            raise ValueError(
                f"Pyomo's '{name}' cannot serve as a solver here: name one such as gurobi or ipopt"
            )
        if not available(name):
            raise ValueError(f"the solver '{name}' is not installed, or Pyomo knows none of that name")
        super().require(role, settings)

    def fitting(self, program: Program) -> Solver:
        """The interface of this solver that takes the program."""
        if not self.wider or not (misfit := self.misfit(program)) or solver(self.wider).misfit(program):
            return super().fitting(program)
        if not available(self.wider):
            raise Unsupported(
                f"the solver '{self.name}' {misfit}, and '{self.wider}' needs a recent Python package of "
                "that solver: install one, or use the default solver"
            )
        return solver(self.wider)

    def run(self, whole: Program, request: Request) -> Outcome:
        trusted = degree(whole) <= self.proves
        program = Lowered(with_domains(whole, invert_roots=request.cautious)).program if trusted else whole
        if "abs" in self.lacks:
            program = without_abs(program)
        point = whole.clip(request.start) + program.clip()[len(whole.lower) :]
        if not program.used_columns():
            return Outcome(point, program.objective.constant, program.objective.constant, finished=True)
        model, plugin = _model(program, point), _create(self.name)
        built = time.monotonic()
        # Pyomo takes about twice as long to hand the model over, before the solver's clock starts.
        seconds = request.budget.seconds - 3 * (built - request.began)
        keywords, seconds, gap = self.limits(plugin, program, seconds, request)
        if (results := _call(self.name, plugin, model, keywords)) is None:
            return Outcome()
        ending = self.ending(plugin, results)
        if ending == Ending.licensingProblems:
            raise Unsupported(_UNLICENSED.format(self.name))
        if ending in (Ending.infeasible, Ending.unbounded, Ending.infeasibleOrUnbounded):
            # CBC and GLPK also say "infeasible" when the clock stops them before their first point.
            if not trusted or time.monotonic() - built >= seconds:
                return Outcome()
            return Outcome.infeasible() if ending == Ending.infeasible else Outcome(unbounded=True)
        outcome = Outcome(finished=pyo.check_optimal_termination(results), doubtful=ending in _FAILED)
        if _load(results, model, point) and (outcome.finished or _is_incumbent(program, point)):
            point = program.clip(point)
            outcome.point, outcome.objective = point[: len(whole.lower)], program.objective.value(point)
        if trusted and not outcome.doubtful:
            integers = any(program.integer[column] for column in model.x)
            bound = self.bound(Answer(plugin, results, ending, outcome.objective, integers, gap))
            outcome.bound = min(bound, outcome.objective)
            if gap is not None and math.isfinite(left := outcome.objective - outcome.bound):
                outcome.finished |= left <= gap * max(abs(outcome.objective), abs(outcome.bound))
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


def _call(name: str, solver: Any, model: Any, keywords: Settings) -> Any:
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
            raise Unsupported(f"{_UNLICENSED.format(name)}. It says: {error}") from error
        raise Refused(f"the solver '{name}' refused this model or an option: {reason}") from error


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
