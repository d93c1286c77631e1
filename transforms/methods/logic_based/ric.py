"""Relaxation with integer cuts: a linear master proposes disjuncts, and each proposal is cut off in turn."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pyomo.contrib.gdpopt.ric import GDP_RIC_Solver

from transforms.errors import Stopped
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.model.problem import Problem
from transforms.solvers.outcome import Outcome


@dataclass(frozen=True)
class RIC(LogicBased):
    """Exact on any model, since the master drops the nonlinear rows and subproblems are solved globally."""

    name = "ric"

    def drive(self, session: Session) -> None:
        session.require_big_m()
        decompose(session, GDP_RIC_Solver(), session.solve_subproblem, exact=True, subproblem_presolve=False)


def decompose(
    session: Session,
    algorithm: Any,
    subproblem: Callable[[Problem], Outcome],
    exact: bool,
    held: bool = False,
    **options: Any,
) -> None:
    """Alternate master and subproblem. If `exact`, the master bounds whatever is not yet explored.

    `held` says that the first masters have disjuncts fixed, so that they prove nothing.
    """
    run = session.run
    session.linearise_objective()

    def master(problem: Problem) -> Outcome:
        session.begin(algorithm.initialization_iteration + max(algorithm.iteration, 1))
        outcome = run.solve("mip", problem.program(), run.budget, run.options.gap / 4)
        run.record.claimed |= exact
        empty = outcome.bound == math.inf
        # Before the first iteration the master has another objective, or is held to the disjuncts of a start.
        whole = algorithm.iteration or not held
        if (exact and algorithm.iteration) or (whole and empty and (exact or session.explored == math.inf)):
            run.prove(min(outcome.bound, session.explored))
        session.log("master" if algorithm.iteration else "cover", problem, outcome)
        if outcome.point is None and not empty:
            raise Stopped
        return outcome

    def linear(problem: Problem) -> Outcome:
        is_subproblem = problem.model.component("dual") is not None
        return subproblem(problem) if is_subproblem else master(problem)

    nonlinear = session.subsolver("subproblem", subproblem)
    algorithm.solve(
        session.standard.model,
        mip_solver=session.subsolver("master", linear),
        nlp_solver=nonlinear,
        minlp_solver=nonlinear,
        mip_presolve=False,
        **options,
    )
