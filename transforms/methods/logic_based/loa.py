"""Logic-based outer approximation (Türkay and Grossmann 1996): a linear master, cut by NLP solutions."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.contrib.gdpopt.loa import GDP_LOA_Solver
from pyomo.contrib.gdpopt.util import _add_bigm_constraint_to_transformed_model

from transforms.algebra.forms import Form
from transforms.algebra.program import Point, Row
from transforms.checking.check import check_point
from transforms.components import Block, Component, Expression
from transforms.errors import Infeasible
from transforms.methods.enveloped.outer import Approximation
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.methods.logic_based.ric import decompose
from transforms.model.convexity import is_convex
from transforms.model.problem import Problem
from transforms.running.result import GDPOPT
from transforms.running.run import Run
from transforms.solvers.outcome import Outcome


@dataclass(frozen=True)
class LOA(LogicBased):
    """GDPopt's, and exact, on a model shown to be convex.

    On any other it is a heuristic: an `Approximation`, whose subproblems get `subproblem_seconds`, or 2.
    `gdpopt` asks for GDPopt's own rules, which give no bound. Its subproblems are limited by work, so
    that a run repeats, and by `subproblem_seconds` only if that is given.
    """

    name = "loa"
    subproblem_seconds: float | None = None
    gdpopt: bool = False
    subproblem_nodes: int = 200

    def __post_init__(self) -> None:
        if self.gdpopt:
            object.__setattr__(self, "name", "gdpopt.loa")

    @property
    def _seconds(self) -> float:
        usual = math.inf if self.gdpopt else 2.0
        return usual if self.subproblem_seconds is None else self.subproblem_seconds

    def run(self, run: Run) -> None:
        problem = run.problem
        is_open = any(
            problem.lower[m] < problem.upper[m] for c in problem.choices if c.members[1:] for m in c.members
        )
        if self.gdpopt or not is_open or is_convex(problem):
            run.ran(GDPOPT)
            super().run(run)
        else:
            Approximation(run, self._seconds).iterate()

    def drive(self, session: Session) -> None:
        session.require_big_m(nonlinear=True)
        convex = is_convex(session.run.problem)
        if not convex:
            session.run.note("LOA proves no bound on a model not known to be convex")
        seconds, nodes = (math.inf, None) if convex else (self._seconds, self.subproblem_nodes)

        algorithm = _Algorithm()

        def subproblem(problem: Problem) -> Outcome:
            outcome = None if convex else _solve_locally(session, problem, seconds)
            outcome = outcome or session.solve_subproblem(problem, seconds, nodes=nodes)
            algorithm.solved = problem, outcome
            return outcome

        slack = {"max_slack": 0} if convex else {}
        decompose(session, algorithm, subproblem, exact=convex, subproblem_presolve=False, **slack)


class _Algorithm(GDP_LOA_Solver):
    """With our own tangents: Pyomo has none for `abs` or `tanh`, and leaves the slack of its cuts free."""

    solved: tuple[Problem, Outcome] | None = None

    def _update_augmented_penalty_objective(
        self, block: Block, objective: Component, factor: float
    ) -> Expression:
        slacks = block.component("slacks")
        block.oa_obj.expr = objective.expr + (0 if slacks is None else factor * sum(slacks.values()))
        return block.oa_obj.expr

    def _add_cuts_to_discrete_problem(
        self, sub: Block, master: Block, _: object, config: Any, *__: object
    ) -> None:
        if self.solved is None or (point := self.solved[1].point) is None:
            return
        problem, self.solved = self.solved[0], None
        if master.component("slacks") is None:
            master.slacks = pyo.VarList(bounds=(0, config.max_slack), initialize=0)
        twin = ComponentMap(zip(sub.constraint_list, master.constraint_list, strict=True))
        twin.update(zip(sub.algebraic_variable_list, master.algebraic_variable_list, strict=True))
        variables = {column: twin[x] for column, x in enumerate(problem.variables) if x in twin}
        for row in problem.rows:
            below = problem.model.dual.get(row.source, 0) if row.lower == row.upper else row.lower + row.upper
            if row.body.terms and below and row.source in twin and (tangent := _tangent(row, point, problem)):
                home, slack = twin[row.source].parent_block(), master.slacks.add()
                if home.component("tangents") is None:
                    home.tangents = pyo.ConstraintList()
                body = tangent.emit(variables, sum, pyo)
                cut = home.tangents.add(body + slack >= row.lower if below > 0 else body - slack <= row.upper)
                _add_bigm_constraint_to_transformed_model(master.parent_block(), cut, home.tangents)


def _tangent(row: Row, point: Point, problem: Problem) -> Form | None:
    """At the point, or a little inside the box if it is too steep there. A convex row keeps any tangent."""
    for share in (0.0, 1e-4, 1e-2):
        near = list(point)
        for column in row.body.nonlinear_columns():
            low, high = (
                max(problem.lower[column], point[column] - 1),
                min(problem.upper[column], point[column] + 1),
            )
            near[column] += share * ((low + high) / 2 - point[column])
        with contextlib.suppress(ValueError, ArithmeticError):
            tangent = row.body.tangent(near)
            if all(abs(slope) < 1e7 for slope in tangent.linear.values()):
                return tangent
    return None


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
        program, problem.start(), session.run.budget.at_most(seconds)
    )
    if outcome.point is None or not outcome.finished or not check_point(problem, outcome.point).passed:
        return None
    session.explored = -math.inf
    if outcome.objective < session.run.objective:
        session.offer(problem, outcome.point)
    session.log("subproblem", problem, outcome)
    for row, multiplier in outcome.multipliers:
        if row.body.terms and abs(multiplier) > 1e-8:
            problem.model.dual[row.source] = -multiplier
    return outcome
