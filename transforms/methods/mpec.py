"""Disjunctions as complementarity constraints, solved locally (Baumrucker, Renfro and Biegler 2008)."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

from transforms.algebra.expr import Expr
from transforms.algebra.program import GLOBAL, NumberedDisjunction, Point, Program, Row
from transforms.errors import Infeasible, Unsupported
from transforms.methods.base import Method
from transforms.model.problem import Problem
from transforms.running.run import Run
from transforms.solvers import local

Sides = tuple[list[Expr], list[Expr]]
"""For each of two disjuncts, the quantities between 0 and 1 that it sets to zero."""

_STIFFNESS = 1.0
"""Of the springs that hold the local solver near its start, against the objective per variable."""
_REMEDY = "; use auto, or any method but mpec"
_OPTIONS: dict[str, Any] = {**local.WARM, "tol": 1e-6, "max_iter": 150}


@dataclass(frozen=True)
class MPEC(Method):
    """A heuristic that starts from the model's values, and claims no bound.

    It fits a disjunction of two disjuncts whose rows each hold a linear quantity at the end of its range.
    The i-th quantities of the two become a complementary pair. The model is first solved on the side of
    each pair that the start is nearer to. Then the pairs are let go, with their products in the objective,
    weighted by each of `penalties` times its size, and the nearer sides are solved again.
    """

    name = "mpec"
    penalties: tuple[float, ...] = (1000.0, 1e5)

    def run(self, run: Run) -> None:
        problem, begin = run.problem, run.counter("iteration")
        pairs = {disjunction.members: sides_of(problem, disjunction) for disjunction in problem.disjunctions}
        exprs = (*(row.body for row in problem.rows + problem.logic), problem.objective)
        for column in (c for expr in exprs for c in expr.columns() if problem.integer[c]):
            if problem.lower[column] < problem.upper[column] and problem.variables[column] is not None:
                raise Unsupported(
                    f"{problem.label(problem.variables[column])} is discrete, "
                    f"and in a constraint or the objective{_REMEDY}"
                )
        program, products = _complementarity_form(problem, pairs)
        run.built(replace(program, rows=program.rows + products).size())
        run.record.solved = True
        point, size = problem.start(), 1.0
        with contextlib.suppress(ValueError, ArithmeticError):
            size = max(size, abs(problem.objective.value(point)))
        anchor = _STIFFNESS * size / max(1, len(point))
        point = _settle(run, _rounded(point, pairs, problem), anchor)
        if run.over:
            return
        point += [0.0] * (len(program.lower) - len(point))
        with contextlib.suppress(Infeasible):
            program = program.reduced()
            overlap, fixed = Expr(), program.fixed_columns()
            for row in products:
                overlap.add(row.body.restrict(fixed))
            for iteration, penalty in enumerate(self.penalties, 1):
                begin(iteration)
                objective = Expr().add(program.objective).add(overlap, penalty * size)
                outcome = run.solve_locally(
                    replace(program, objective=objective), point, run.budget / 3, anchor=anchor, **_OPTIONS
                )
                point = outcome.point or point
                _settle(run, _rounded(point[: len(problem.variables)], pairs, problem), anchor)
                if run.over or (run.objective < math.inf and not outcome.finished):
                    return


def _settle(run: Run, point: Point, anchor: float) -> Point:
    """Solve the original constraints with the disjuncts of this point, on ever slacker springs."""
    with contextlib.suppress(Infeasible):
        program, before = run.problem.fixed(point).reduced(), math.inf
        for _ in range(4):
            outcome = run.solve_locally(program, point, run.budget / 2, anchor=anchor, **_OPTIONS)
            if outcome.point is None:
                break
            run.offer(outcome.point, polished=outcome.finished or run.objective < math.inf)
            if outcome.finished:
                point, anchor = outcome.point, anchor / 10
            if run.over or not outcome.finished or before - outcome.objective < 1e-7 * abs(outcome.objective):
                break
            before = outcome.objective
    return point


def _complementarity_form(problem: Problem, pairs: dict[tuple[int, ...], Sides]) -> tuple[Program, list[Row]]:
    """The global rows with what `pyomo.mpec` makes of the pairs, and apart from them the products."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(problem.variables)), bounds=lambda _, i: (problem.lower[i], problem.upper[i]))
    conditions, rows = [], [row for row in problem.rows if row.owner == GLOBAL]
    for members, sides in pairs.items():
        for member, other, side in zip(members, members[::-1], sides, strict=True):
            if problem.lower[member] == 1 or problem.upper[other] == 0:
                rows += [Row(slack, 0.0, 0.0) for slack in side]
        for slacks in zip(*sides, strict=True):
            conditions.append(complements(*(slack.emit(model.x, sum, pyo) >= 0 for slack in slacks)))
    model.pairs = Complementarity(range(len(conditions)), rule=lambda _, i: conditions[i])
    pyo.TransformationFactory("mpec.simple_nonlinear").apply_to(model)
    made = Problem(model, first=list(model.x.values()))
    rows += [row for row in made.rows if not row.body.terms]
    program = Program(made.lower, made.upper, made.integer, rows, problem.objective)
    return program, [row for row in made.rows if row.body.terms]


def sides_of(problem: Problem, choice: NumberedDisjunction) -> Sides:
    name = problem.label(choice.component)
    if len(choice.members) != 2 or choice.owner != GLOBAL or not choice.exclusive:
        raise Unsupported(
            f"{name} is no complementarity: it must be exclusive, of two disjuncts and not nested{_REMEDY}"
        )
    first, second = (
        [_slack(problem, row, name) for row in problem.rows_of(member)] for member in choice.members
    )
    if len(first) != len(second):
        raise Unsupported(
            f"{name} is no complementarity: its disjuncts differ in their number of rows{_REMEDY}"
        )
    return first, second


def _slack(problem: Problem, row: Row, name: str) -> Expr:
    least, most = row.body.range(problem.lower, problem.upper)
    if not row.body.terms and math.isfinite(most - least):
        for end, limit, sign in ((least, row.upper, 1.0), (most, row.lower, -1.0)):
            if abs(end - limit) <= 1e-12 * max(1.0, abs(end)):
                return Expr().add(Expr(-end).add(row.body), sign / (most - least or 1.0))
    raise Unsupported(
        f"{name} is no complementarity: {problem.label(row.source)} holds no quantity "
        f"at the end of its range{_REMEDY}"
    )


def _rounded(point: Sequence[float], pairs: dict[tuple[int, ...], Sides], problem: Problem) -> Point:
    rounded = list(point)
    for members, sides in pairs.items():
        first, second = (sum(slack.value(point) for slack in side) for side in sides)
        a, b = members
        takes_first = (
            problem.upper[a]
            and not problem.lower[b]
            and (first <= second or problem.lower[a] or not problem.upper[b])
        )
        rounded[a], rounded[b] = (1.0, 0.0) if takes_first else (0.0, 1.0)
    return rounded
