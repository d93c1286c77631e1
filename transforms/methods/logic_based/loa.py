"""Logic-based outer approximation (Türkay and Grossmann 1996): a linear master, cut by NLP solutions."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.contrib.gdpopt.cut_generation import add_no_good_cut
from pyomo.contrib.gdpopt.discrete_problem_initialize import valid_init_strategies
from pyomo.contrib.gdpopt.loa import GDP_LOA_Solver
from pyomo.contrib.gdpopt.solve_discrete_problem import solve_MILP_discrete_problem
from pyomo.contrib.gdpopt.util import _add_bigm_constraint_to_transformed_model
from pyomo.gdp import Disjunct
from pyomo.opt import TerminationCondition

from transforms.algebra.expr import Expr
from transforms.algebra.program import Point, Row
from transforms.checking.check import check_point
from transforms.components import Block, Component, Expression
from transforms.errors import Infeasible, Unsupported
from transforms.methods.enveloped.outer import MASTERS, Approximation
from transforms.methods.logic_based.gdpopt import LogicBased, Session
from transforms.methods.logic_based.ric import decompose
from transforms.model.convexity import is_convex
from transforms.model.problem import Problem
from transforms.rewriting.linearise import Linearise
from transforms.rewriting.steps import Step
from transforms.running.result import GDPOPT
from transforms.running.run import Run
from transforms.solvers.outcome import Outcome

_STARTS = ("set_covering", "max_binary", "fix_disjuncts", "no_init")


@dataclass(frozen=True)
class LOA(LogicBased):
    """GDPopt's, and exact, on a model shown to be convex.

    On any other it is a heuristic: an `Approximation`, whose subproblems get `subproblem_seconds`, or 2.
    `gdpopt` asks for GDPopt's own rules, which give no bound. Its subproblems are limited by work, so
    that a run repeats, and by `subproblem_seconds` only if that is given.

    It starts by one of GDPopt's `init_algorithm`s, or from `init_disjuncts`: for each start, the names of
    the disjuncts to choose. The master settles the rest. `master` is the master's reformulation.
    """

    name = "loa"
    subproblem_seconds: float | None = None
    gdpopt: bool = False
    subproblem_nodes: int = 200
    init_algorithm: str | None = None
    init_disjuncts: Sequence[Collection[str]] = ()
    master: Literal["bigm", "hull"] = "bigm"

    def __post_init__(self) -> None:
        if self.init_algorithm not in (None, *_STARTS):
            raise ValueError(
                f"unknown init_algorithm {self.init_algorithm!r}: choose from {', '.join(_STARTS)}"
            )
        if self.init_algorithm and self.init_disjuncts:
            raise ValueError("give init_algorithm or init_disjuncts, not both")
        if any(isinstance(start, str) for start in self.init_disjuncts):
            raise ValueError("init_disjuncts is a list of starts, and each start is a list of names")
        if self.master not in MASTERS:
            raise ValueError(f"the master is bigm or hull, not {self.master!r}")
        if self.gdpopt:
            object.__setattr__(self, "name", "gdpopt.loa")

    @property
    def _seconds(self) -> float:
        usual = math.inf if self.gdpopt else 2.0
        return usual if self.subproblem_seconds is None else self.subproblem_seconds

    def _starts(self, problem: Problem) -> list[list[int]]:
        """The disjuncts of each start that is given, by name or by the model's values."""
        if self.init_algorithm == "fix_disjuncts":
            return [[i for i, x in enumerate(problem.disjuncts) if x.binary_indicator_var.value == 1]]
        known = {problem.label(disjunct): i for i, disjunct in enumerate(problem.disjuncts)}
        for name in (str(name) for start in self.init_disjuncts for name in start):
            if name not in known:
                raise Unsupported(f"init_disjuncts names '{name}', which is no active disjunct of the model")
        return [[known[str(name)] for name in start] for start in self.init_disjuncts]

    def steps_for(self, problem: Problem) -> Sequence[Step | Linearise]:
        is_open = any(
            problem.lower[m] < problem.upper[m]
            for c in problem.disjunctions
            if c.members[1:]
            for m in c.members
        )
        is_gdpopt = self.gdpopt or not is_open or is_convex(problem)
        return super().steps_for(problem) if is_gdpopt else [MASTERS[self.master]]

    def _after(self, run: Run, step: Step | Linearise) -> None:
        if isinstance(step, Linearise):
            Approximation(run, self._seconds, step).iterate(self.init_algorithm, self._starts(run.problem))
        else:
            run.ran(GDPOPT)
            super()._after(run, step)

    def drive(self, session: Session) -> None:
        session.require_big_m(nonlinear=True)
        convex = is_convex(session.run.problem)
        if not convex:
            session.run.note("LOA proves no bound on a model not known to be convex")
        seconds, nodes = (math.inf, None) if convex else (self._seconds, self.subproblem_nodes)

        algorithm, options = _Algorithm(), dict[str, Any]({"max_slack": 0} if convex else {})
        if self.master == "hull":
            _name_nonlinear_variables(session)
            options["discrete_problem_transformation"] = "gdp.hull"
        if starts := self._starts(session.run.problem):
            valid_init_strategies["transforms.given"] = partial(_start_from, starts)
            options |= {"init_algorithm": "transforms.given", "held": True}
        elif self.init_algorithm:
            options["init_algorithm"] = self.init_algorithm

        def subproblem(problem: Problem) -> Outcome:
            outcome = None if convex else _solve_locally(session, problem, seconds)
            outcome = outcome or session.solve_subproblem(problem, seconds, nodes=nodes)
            algorithm.solved = problem, outcome
            return outcome

        decompose(session, algorithm, subproblem, exact=convex, subproblem_presolve=False, **options)


def _start_from(
    starts: list[list[int]], _: Block, master: Block, sub: Block, config: Any, solver: Any
) -> None:
    """GDPopt's `custom_disjuncts` needs every disjunct named, and leaves them fixed for all later masters."""
    for start in starts:
        master.start = pyo.ConstraintList()
        for x in (master.model().columns[member] for member in start):
            if not isinstance(x, float):
                master.start.add(x >= 1)
        ending = solve_MILP_discrete_problem(master, solver, config)
        master.del_component("start")
        if ending is not TerminationCondition.infeasible:
            solver._fix_discrete_soln_solve_subproblem_and_add_cuts(master, sub, config)
            add_no_good_cut(master, config)
        solver.initialization_iteration += 1


def _name_nonlinear_variables(session: Session) -> None:
    """The hull copies only the variables of the master's rows, and a tangent needs copies of its own."""
    standard = session.standard
    for row, constraint in standard.disjunctive:
        for column in sorted(row.body.columns()):
            x = standard.model.columns[column]
            if x.lb is None or x.ub is None:
                raise Unsupported(f"a hull master needs both bounds on {standard.label(x)}")
            if row.body.terms:
                constraint.parent_block().rows.add(x <= x.ub)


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
            master.perspectives = pyo.ConstraintList()
        twin = ComponentMap(zip(sub.constraint_list, master.constraint_list, strict=True))
        twin.update(zip(sub.algebraic_variable_list, master.algebraic_variable_list, strict=True))
        variables = {column: twin[x] for column, x in enumerate(problem.variables) if x in twin}
        for row in problem.rows:
            below = problem.model.dual.get(row.source, 0) if row.lower == row.upper else row.lower + row.upper
            if row.body.terms and below and row.source in twin and (tangent := _tangent(row, point, problem)):
                home, slack = twin[row.source].parent_block(), master.slacks.add()
                side = Expr(-(row.lower if below > 0 else row.upper)).add(tangent)
                side = Expr().add(side, 1.0 if below > 0 else -1.0)
                if config.discrete_problem_transformation == "gdp.hull" and home.ctype is Disjunct:
                    copy = pyo.TransformationFactory("gdp.hull").get_disaggregated_var
                    body = sum(c * copy(variables[column], home) for column, c in side.linear.items())
                    master.perspectives.add(body + side.constant * home.binary_indicator_var + slack >= 0)
                    continue
                if home.component("tangents") is None:
                    home.tangents = pyo.ConstraintList()
                body = tangent.emit(variables, sum, pyo)
                cut = home.tangents.add(body + slack >= row.lower if below > 0 else body - slack <= row.upper)
                _add_bigm_constraint_to_transformed_model(master.parent_block(), cut, home.tangents)


def _tangent(row: Row, point: Point, problem: Problem) -> Expr | None:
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
    outcome = session.run.solve_locally(program, problem.start(), session.run.budget.at_most(seconds))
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
