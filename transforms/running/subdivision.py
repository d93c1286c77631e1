"""A proof with no M and no common units: the problem is cut into pieces that a solver can be trusted with.

Disjunctions are branched on until each is settled, and a range is split for as long as it holds a blind spot.
Each piece is then solved in units of its own. A piece is dropped only if propagation or a trusted solver
shows that it holds no better design. Far weaker than a reformulation, it is for what those cannot do.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from transforms.algebra.expr import Expr, has_pole, unit_expr
from transforms.algebra.hazards import BlindSpots, split, unresolved, unsafe_row
from transforms.algebra.program import GLOBAL, NO_BOUND, Point, Program, Row
from transforms.algebra.propagation import Propagation
from transforms.algebra.units import Units
from transforms.checking.polish import is_strict, polish
from transforms.errors import Infeasible, Unbounded
from transforms.rewriting.scaling import Scaler
from transforms.running.result import just_under, relative_gap
from transforms.running.run import Run
from transforms.running.tree import BranchAndBound
from transforms.solvers import highs, scip
from transforms.solvers.budget import Budget
from transforms.solvers.outcome import Outcome

_NEAR_ZERO = 1e-200
_SPLITS = 80
"""Of ranges, on the way to one piece."""
_DISTANT, _STEEP = (1e9, 1e12, 1e15, 1e18), (75.0, 150.0, 300.0, 600.0)
"""Places on the way to infinity. The nearer ones serve where the others overflow."""


class Subregion(NamedTuple):
    bound: float
    order: int
    lower: list[float]
    upper: list[float]
    splits: int = 0


class Subdivision:
    def __init__(self, run: Run, budget: Budget | float, offers: bool = True) -> None:
        """Unless it `offers` them, the designs that it meets are not reported."""
        self.run, self.problem, self.offers = run, run.problem, offers
        self.budget = Budget.of(budget)
        self.end = run.now + self.budget.span
        self.objective = run.objective
        self._tree = BranchAndBound(
            Subregion(-math.inf, 0, self.problem.lower, self.problem.upper), self._visit
        )

    @property
    def bound(self) -> float:
        return self._tree.bound

    def step(self) -> bool:
        """Work on the piece of the least bound. False if there is nothing left to do, or no time."""
        self.objective = min(self.objective, self.run.objective)
        if not self._tree.open or self.run.now >= self.end or self.run.cancelled:
            return False
        self.run.work.charge()
        self._tree.step()
        return True

    def _visit(self, subregion: Subregion) -> list[Subregion]:
        run, problem = self.run, self.problem
        cutoff = just_under(self.objective, run.slack) if run.options.gap >= 1e-6 else self.objective
        self._tree.close(cutoff)
        rows = [*problem.rows, *problem.logic, Row(problem.objective, -math.inf, cutoff)]
        try:
            box = Propagation(
                rows, problem.disjunctions, subregion.lower, subregion.upper, problem.integer
            ).settle()
        except Infeasible:
            return []
        bound = max(subregion.bound, problem.objective.range(box.lower, box.upper)[0])
        subregion = subregion._replace(bound=bound, lower=box.lower, upper=box.upper)
        members = (
            m
            for disjunction in problem.disjunctions
            if disjunction.owner in box.enforced
            for m in disjunction.members
        )
        undecided = next((m for m in members if box.lower[m] < box.upper[m]), None)
        if undecided is None:
            return self._solve(subregion, problem.enforced(box.lower))
        return [self._part(subregion, undecided, level, level) for level in (0.0, 1.0)]

    def _part(self, subregion: Subregion, column: int, low: float, high: float) -> Subregion:
        lower, upper = list(subregion.lower), list(subregion.upper)
        lower[column], upper[column] = low, high
        return subregion._replace(order=next(self._tree.numbers), lower=lower, upper=upper)

    def _solve(self, subregion: Subregion, chosen: set[int]) -> list[Subregion]:
        """Gives its two halves, if it is not settled and a range can be split."""
        problem = self.problem
        rows = [row for owner in chosen for row in problem.rows_of(owner)]
        rows += [disjunction.row() for disjunction in problem.disjunctions if disjunction.owner in chosen]
        rows = [row._replace(owner=GLOBAL) for row in rows]
        whole = Program(subregion.lower, subregion.upper, problem.integer, rows, problem.objective)
        program, outcome, units = self._in_own_units(whole)
        if outcome.point is not None and (design := self._design(units.outward(outcome.point))):
            self.objective = min(self.objective, design[0])
            if self.offers:
                self.run.offer(design[1], polished=True)
        spot = BlindSpots(program).below(just_under(outcome.bound) if outcome.bound > -math.inf else math.inf)
        if outcome.unbounded and not spot and self._has_room(program):
            raise Unbounded
        if subregion.bound == -math.inf and (spot or not outcome.finished) and self._falls_for_ever(whole):
            raise Unbounded
        if not spot and not outcome.doubtful:
            is_coarse = units.objective * problem.units.objective > 1
            bound = outcome.bound - (unresolved(program) if is_coarse else 0.0)
            subregion = subregion._replace(bound=max(subregion.bound, bound * units.objective))
            gap = relative_gap(self.objective, subregion.bound, self.run.slack)
            if subregion.bound == math.inf or gap <= self.run.options.gap:
                self._tree.close(subregion.bound)
                return []
            if not self._has_room(program):
                return []
        culprit = spot.form if spot else row.body if (row := unsafe_row(program)) else None
        exprs = [culprit] if culprit else [program.objective, *(row.body for row in program.rows)]
        columns = sorted({column for expr in exprs for column in expr.nonlinear_columns() or expr.columns()})
        halves = split(columns, subregion.lower, subregion.upper, problem.integer)
        ends = [abs(end) for half in halves[1:] for end in half] if halves else [0.0]
        if halves and subregion.splits < _SPLITS and max(ends) > _NEAR_ZERO and min(ends) < NO_BOUND:
            return [
                self._part(subregion._replace(splits=subregion.splits + 1), halves[0], *x) for x in halves[1:]
            ]
        self._tree.close(subregion.bound)
        return []

    def _in_own_units(self, whole: Program) -> tuple[Program, Outcome, Units]:
        scaler = Scaler(whole)
        program = scaler.program(whole)
        return program, self._globally(program), scaler.units

    def _falls_for_ever(self, whole: Program) -> bool:
        """Whether checked designs get better without slowing down, on the way to a pole or to infinity."""
        for column, places in _escapes(whole):
            levels = []
            for place in places:
                lower, upper = list(whole.lower), list(whole.upper)
                lower[column] = upper[column] = place
                try:
                    box = Propagation(whole.rows, (), lower, upper, whole.integer).settle()
                except Infeasible:
                    break
                _, outcome, units = self._in_own_units(replace(whole, lower=box.lower, upper=box.upper))
                if not (design := outcome.point and self._design(units.outward(outcome.point))):
                    break
                levels.append(design[0])
            gains = [a - b for a, b in itertools.pairwise(levels)]
            steady = all(b >= 0.95 * a > 1e-3 for a, b in itertools.pairwise(gains))
            if (
                len(levels) == len(places)
                and steady
                and (abs(places[-1]) != _STEEP[-1] or levels[-1] < -NO_BOUND)
            ):
                return True
        return False

    def _globally(self, program: Program) -> Outcome:
        left, gap = self.budget.at_most(self.end - self.run.now).at_least(0.1), self.run.options.gap / 4
        if program.is_linear:
            return highs.solve(program, left, gap)
        budget = left.at_most(1.0) if BlindSpots(program).spots else left
        return scip.solve(
            program, budget, gap, tolerance=1e-7, cautious=True, on_progress=lambda *_: self.run.cancelled
        )

    def _design(self, point: Point) -> tuple[float, Point] | None:
        return polish(self.problem, point, self.budget.at_most(1.0).at_least(1.0))

    def _has_room(self, program: Program) -> bool:
        """False if it is proved that the strict rows cannot all hold strictly."""
        if not any(map(is_strict, program.rows)):
            return True
        room = len(program.lower)
        rows = [
            row._replace(body=Expr().add(row.body).add(unit_expr(room), -1)) if is_strict(row) else row
            for row in program.rows
        ]
        wider = Program([*program.lower, 0.0], [*program.upper, 1.0], [*program.integer, False], rows, Expr())
        return self._globally(replace(wider, objective=Expr(linear={room: -1.0}))).bound < -1e-9


def _escapes(program: Program) -> Iterator[tuple[int, list[float]]]:
    """Columns, each with places within its range that lead to a pole or to infinity."""
    exprs = (program.objective, *(row.body for row in program.rows))
    paths: list[tuple[int, list[float]]] = []
    for _, op, a, b in (term for expr in exprs for term in expr.all_terms()):
        for column, c in a.linear.items() if has_pole(op, b) and len(a.linear) == 1 and not a.terms else ():
            pole = -a.constant / c
            reach = min(max(program.upper[column] - pole, pole - program.lower[column]), 1.0)
            steps = [max(abs(pole), reach) * 10.0 ** (-k * (3 if pole else 10)) for k in (1, 2, 3, 4)]
            paths += [(column, [pole + way * step for step in steps]) for way in (1, -1)]
    for column in sorted(set().union(*(expr.nonlinear_columns() for expr in exprs))):
        for way, end in ((1, program.upper[column]), (-1, program.lower[column])):
            if math.isinf(end):
                paths += [(column, [way * place for place in places]) for places in (_DISTANT, _STEEP)]
    for column, places in paths:
        if all(program.lower[column] <= place <= program.upper[column] for place in places):
            yield column, places
