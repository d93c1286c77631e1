"""Logic-based outer approximation (Türkay and Grossmann 1996): a linear master, cut by NLP solutions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from pyomo.contrib.gdpopt.loa import GDP_LOA_Solver

from transforms.check import evaluate
from transforms.convexity import is_convex
from transforms.errors import Infeasible, Unsupported
from transforms.methods.base import Method
from transforms.methods.gdpopt import LogicBased, Session
from transforms.methods.ric import decompose
from transforms.problem import Problem
from transforms.run import Run
from transforms.solvers.outcome import Outcome


@dataclass(frozen=True)
class LOA(LogicBased):
    """Exact on a model shown to be convex. On any other it is a heuristic, and claims no bound.

    `subproblem_seconds` limits each subproblem of such a model.
    """

    name = "loa"
    subproblem_seconds: float = 2.0

    def drive(self, session: Session) -> None:
        session.require_big_m(nonlinear=True)
        convex = is_convex(session.run.problem)
        if not convex:
            session.run.note("LOA proves no bound on a model not known to be convex")
        seconds = math.inf if convex else self.subproblem_seconds

        def subproblem(problem: Problem) -> Outcome:
            outcome = None if convex else _solve_locally(session, problem, seconds)
            outcome = outcome or session.solve_subproblem(problem, seconds)
            _sign_inequalities(problem)
            return outcome

        slack = {"max_slack": 0} if convex else {}
        decompose(session, _Algorithm(), subproblem, exact=convex, subproblem_presolve=False, **slack)


class _Algorithm(GDP_LOA_Solver):
    def _update_augmented_penalty_objective(self, block: Any, objective: Any, factor: float) -> Any:
        """Pyomo 6.11 looks for the cuts' slacks under a wrong name, which leaves them free of charge."""
        slacks = block.component("GDPopt_OA_slacks")
        block.oa_obj.expr = objective.expr + (0 if slacks is None else factor * sum(slacks.slacks.values()))
        return block.oa_obj.expr


def _solve_locally(session: Session, problem: Problem, seconds: float) -> Outcome | None:
    """None if the local solver fails or does not apply; its "infeasible" is only a local opinion."""
    problem.model.dual.clear()
    try:
        program = problem.program().reduced()
    except Infeasible:
        return Outcome.infeasible()
    if program.is_linear or any(program.integer[column] for column in program.used_columns()):
        return None
    outcome = session.run.options.solvers.locally(
        program, problem.start(), min(seconds, session.run.remaining)
    )
    if outcome.point is None or not outcome.finished or not evaluate(problem, outcome.point).passed:
        return None
    session.explored = -math.inf
    if outcome.objective < session.run.objective:
        session.offer(problem, outcome.point)
    session.log("subproblem", problem, outcome)
    for row, multiplier in outcome.multipliers:
        if row.body.terms and abs(multiplier) > 1e-8:
            problem.model.dual[row.source] = -multiplier
    return outcome


def _sign_inequalities(problem: Problem) -> None:
    """LOA reads the side of a cut from the sign of a dual. An inequality needs no solver to tell it."""
    for row in problem.rows:
        if row.body.terms and row.lower != row.upper:
            problem.model.dual[row.source] = 1.0 if row.upper == math.inf else -1.0


@dataclass(frozen=True)
class GLOA(Method):
    """Known by name, so that asking for it gets the reason."""

    name = "gloa"

    def run(self, run: Run) -> None:
        raise Unsupported("GLOA needs the compiled MC++ library, which pip does not provide: use lbb or ric")
