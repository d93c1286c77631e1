"""A linear program that stays in HiGHS, so that each solve starts from the basis of the last."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import highspy
import numpy as np

from transforms.algebra.hazards import unsafe_row
from transforms.algebra.program import Program, Row
from transforms.solvers.highs import as_lp
from transforms.solvers.outcome import Outcome
from transforms.solvers.pool import RowPool

LARGE = 40_000
"""Rows, from which Devex pricing is quicker than steepest edge."""
TALL = 8
"""Rows for each column, from which a large LP keeps its inequalities in a pool. Most are then slack tangents.
A hull has fewer, and so many degenerate rounds that it is quicker with all its rows at once."""
_Status = highspy.HighsModelStatus
_LAST: ContextVar[list[WarmLP] | None] = ContextVar("last_lp", default=None)


@contextmanager
def last_lp() -> Iterator[list[WarmLP]]:
    """A list that holds the last LP to be made meanwhile, if there is one."""
    found: list[WarmLP] = []
    token = _LAST.set(found)
    try:
        yield found
    finally:
        _LAST.reset(token)


class WarmLP:
    """Integrality is ignored. The rows must hold no number that HiGHS would drop."""

    def __init__(self, program: Program) -> None:
        self.program, count = program, len(program.lower)
        self.lower, self.upper = np.array(program.lower), np.array(program.upper)
        self._offset, self._rows = program.objective.constant, list(program.rows)
        self._trusted = unsafe_row(replace(program, rows=[])) is None
        self._solver = highspy.Highs()
        for name, setting in {"output_flag": False, "threads": 1}.items():
            self._solver.setOptionValue(name, setting)
        self._sides = _sides(self._rows)
        is_large = len(self._rows) >= LARGE
        is_pooled = is_large and len(self._rows) >= TALL * count
        self._pool = RowPool(self._rows, self._sides, count) if is_pooled else None
        self._held = np.flatnonzero(~self._pool.waiting) if self._pool else np.arange(len(self._rows))
        """The number of each row that HiGHS has. Those of passing rows follow the program's."""
        if is_large:
            self._solver.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        rows = [self._rows[i] for i in self._held] if self._pool else self._rows
        lp = as_lp(replace(program, rows=rows, integer=[False] * count), list(range(count)))
        self._trusted &= self._solver.passModel(lp) != highspy.HighsStatus.kError
        if (watcher := _LAST.get()) is not None:
            watcher[:] = [self]

    @property
    def unbounded(self) -> bool:
        """As the last solve found it."""
        return self._solver.getModelStatus() == _Status.kUnbounded

    def _pass(self, rows: Sequence[Row]) -> None:
        """In place of the passing rows of the last solve."""
        kept = len(self._rows)
        if len(gone := np.flatnonzero(self._held >= kept)):
            self._solver.deleteRows(len(gone), gone.astype(np.int32))
            self._held = np.delete(self._held, gone)
        self._add(rows, kept + np.arange(len(rows)))

    def _add(self, rows: Sequence[Row], numbers: np.ndarray) -> bool:
        """False if HiGHS refuses them."""
        if rows:
            starts = np.cumsum([0, *(len(row.body.linear) for row in rows)], dtype=np.int32)
            columns = np.array([column for row in rows for column in row.body.linear], dtype=np.int32)
            values = np.array([c for row in rows for c in row.body.linear.values()])
            status = self._solver.addRows(len(rows), *_sides(rows), len(values), starts[:-1], columns, values)
            if status == highspy.HighsStatus.kError:
                return False
            self._held = np.concatenate([self._held, numbers])
        return True

    def _run(self) -> None:
        """Until no row of the pool is violated."""
        solver, ended = self._solver, (_Status.kInfeasible, _Status.kTimeLimit)
        while self._trusted:
            solver.run()
            if solver.getModelStatus() not in (_Status.kOptimal, *ended):
                solver.clearSolver()
                solver.run()
            if self._pool is None or (status := solver.getModelStatus()) in ended:
                return
            solved = status == _Status.kOptimal
            numbers = self._pool.violated(solver.getSolution().col_value) if solved else self._pool.rest()
            if not len(numbers):
                return
            self._trusted = self._add([self._rows[i] for i in numbers], numbers)

    def solve(self, seconds: float = math.inf, passing: Sequence[Row] = (), duals: bool = False) -> Outcome:
        """Within `lower` and `upper` as they are now, and with the `passing` rows for this once.

        The bound is computed from the multipliers, so it does not lean on the point's tolerance.
        """
        solver, count = self._solver, len(self.lower)
        if not self._trusted:
            return Outcome(doubtful=True)
        if not count:
            return Outcome([], self._offset, self._offset, finished=True)
        self._pass(passing)
        solver.changeColsBounds(count, np.arange(count, dtype=np.int32), self.lower, self.upper)
        solver.setOptionValue("time_limit", float(solver.getRunTime() + max(seconds, 0.01)))
        self._run()
        if not self._trusted:
            return Outcome(doubtful=True)
        if solver.getModelStatus() == _Status.kInfeasible:
            return Outcome.infeasible()
        if solver.getModelStatus() != _Status.kOptimal:
            return Outcome()
        solution, level = solver.getSolution(), solver.getInfo().objective_function_value
        prices = np.zeros(len(self._rows) + len(passing))
        prices[self._held] = solution.row_dual
        bound = self._offset + _least(np.array(solution.col_dual), self.lower, self.upper)
        bound += _least(prices, *np.hstack([self._sides, _sides(passing)]))
        outcome = Outcome(list(solution.col_value), level, min(bound, level), finished=True)
        outcome.multipliers = list(zip([*self._rows, *passing], -prices, strict=True)) if duals else []
        return outcome


def _sides(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[r.lower - r.body.constant for r in rows], [r.upper - r.body.constant for r in rows]])


def _least(prices: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> float:
    """A price towards an open end is within the solver's tolerance of zero, and counts as that."""
    ends = np.where(prices > 0, lower, upper)
    return float(prices @ np.where(np.abs(ends) < 1e15, ends, 0.0))
