"""What a named solver's answer proves. Pyomo's `lower_bound` is often the incumbent, so each has a reader."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyomo.opt import TerminationCondition as Ending

from transforms.algebra.program import NO_BOUND

_OPTIMAL = (Ending.optimal, Ending.globallyOptimal)
_BOUNDED = (*_OPTIMAL, Ending.maxTimeLimit, Ending.maxIterations, Ending.maxEvaluations)
_GLPK_PROGRESS = re.compile(r"^\+ *\d+: .* >= +(-?\d\.\d+e[-+]\d+)", re.MULTILINE)


@dataclass(frozen=True)
class Answer:
    """A solver after its solve of a program that minimises."""

    solver: Any
    results: Any
    ending: Any
    objective: float
    integers: bool
    gap: float | None
    """The relative gap at which it may have stopped. None if that is not known."""


Reader = Callable[[Answer], float]
"""The proved bound, or `-inf`."""


def dual_bound(answer: Answer) -> float:
    """For an interface that reports the solver's own bound on every kind of program."""
    return _number(answer.results.problem.lower_bound) if answer.ending in _BOUNDED else -math.inf


def tree_bound(answer: Answer) -> float:
    """For one that reports the incumbent as the bound of a program with no integers, even when stopped."""
    if answer.integers:
        return dual_bound(answer)
    return answer.objective if answer.ending in _OPTIMAL and answer.objective < math.inf else -math.inf


def within_gap(answer: Answer) -> float:
    """For one that calls the incumbent optimal within the gap, and else gives six digits from its log."""
    if not answer.integers:
        return tree_bound(answer)
    if answer.ending not in _OPTIMAL:
        return _rounded_down(dual_bound(answer), digits=6)
    if answer.gap is None or answer.gap >= 1 or answer.objective == math.inf:
        return -math.inf
    return answer.objective - abs(answer.objective) * answer.gap / (1 - answer.gap)


def gurobi_bound(answer: Answer) -> float:
    """Gurobi's own model has the bound that its older interfaces replace by the incumbent."""
    if answer.ending not in _BOUNDED:
        return -math.inf
    return _number(getattr(answer.solver._solver_model, "ObjBound", None))


def glpk_bound(answer: Answer) -> float:
    """A tree that the gap or the clock has stopped leaves its bound only in the log."""
    if answer.integers and answer.ending in (Ending.feasible, Ending.maxTimeLimit):
        bounds = _GLPK_PROGRESS.findall(answer.solver._log or "")
        return _rounded_down(float(bounds[-1]), digits=10) if bounds else -math.inf
    return answer.objective if answer.ending in _OPTIMAL and answer.objective < math.inf else -math.inf


def scip_log_bound(answer: Answer) -> float:
    """Pyomo reads the bound from the log of SCIP's executable, but passes it on only at the optimum."""
    found = re.findall(r"^Dual Bound +: +([-+]\d\S*)", answer.solver._log or "", re.MULTILINE)
    stopped = answer.ending in (*_BOUNDED, Ending.other)
    return _number(float(found[-1])) if found and stopped else -math.inf


def reported_ending(solver: Any, results: Any) -> Any:
    return results.solver.termination_condition


def glpk_ending(solver: Any, results: Any) -> Any:
    """Pyomo misses most of GLPK's verdicts, and takes a basis that is not yet feasible for one."""
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", solver._log):
        return Ending.infeasible
    if re.search("HAS (NO DUAL FEASIBLE|UNBOUNDED (PRIMAL )?)", solver._log):
        return Ending.infeasibleOrUnbounded
    ending = reported_ending(solver, results)
    return Ending.unknown if ending in (Ending.infeasible, Ending.unbounded) else ending


def scip_log_ending(solver: Any, results: Any) -> Any:
    """Pyomo reads "infeasible or unbounded" as infeasible."""
    either = "infeasible or unbounded" in str(results.solver.message)
    return Ending.infeasibleOrUnbounded if either else reported_ending(solver, results)


def xpress_ending(solver: Any, results: Any) -> Any:
    """Pyomo's older interface has no name for a tree that a limit has stopped."""
    ending = reported_ending(solver, results)
    return Ending.maxEvaluations if ending == Ending.other else ending


def baron_ending(solver: Any, results: Any) -> Any:
    """BARON invents the bounds that it misses, and then proves nothing."""
    ending = reported_ending(solver, results)
    invented = str(getattr(results.problem, "missing_bounds", 0)) != "0"
    is_proof = ending in (*_BOUNDED, Ending.infeasible, Ending.unbounded)
    return Ending.unknown if invented and is_proof else ending


def _number(bound: object) -> float:
    return float(bound) if isinstance(bound, int | float) and abs(bound) < NO_BOUND else -math.inf


def _rounded_down(bound: float, digits: int) -> float:
    return bound - abs(bound) * 10.0 ** (1 - digits)
