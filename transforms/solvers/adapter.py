"""A function as a Pyomo solver, which is the only way that GDPopt and the cutting planes take one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from transforms.components import Block
from transforms.model.problem import Problem
from transforms.solvers.outcome import Outcome


def register(role: str, function: Callable[[Problem], Outcome]) -> str:
    """The name under which Pyomo finds it."""
    name = f"transforms.{role}"
    pyo.SolverFactory.register(name)(lambda **_: _Solver(function))
    return name


class _Solver:
    """It never raises on an infeasible problem, and loads a point whenever there is one."""

    def __init__(self, function: Callable[[Problem], Outcome]) -> None:
        self.function = function

    def available(self, exception_flag: bool = False) -> bool:
        return True

    def solve(self, model: Block, **_: Any) -> SolverResults:
        problem = Problem(model)
        outcome = self.function(problem)
        results = SolverResults()
        results.solver.status = SolverStatus.ok
        results.problem.lower_bound, results.problem.upper_bound = outcome.bound, outcome.objective
        if outcome.point is None:
            results.solver.termination_condition = TerminationCondition.infeasible
        else:  # GDPopt takes no bound from a point that is only `feasible`, as that of an unbounded master is
            ending = TerminationCondition.feasible if outcome.unbounded else TerminationCondition.optimal
            results.solver.termination_condition = ending
            problem.load(outcome.point)
        return results
