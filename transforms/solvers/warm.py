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
        lp = as_lp(replace(program, integer=[False] * count), list(range(count)))
        self._trusted &= self._solver.passModel(lp) != highspy.HighsStatus.kError
        self._sides = _sides(self._rows)
        if (watcher := _LAST.get()) is not None:
            watcher[:] = [self]

    @property
    def unbounded(self) -> bool:
        """As the last solve found it."""
        return self._solver.getModelStatus() == _Status.kUnbounded

    def _pass(self, rows: Sequence[Row]) -> None:
        """In place of the passing rows of the last solve."""
        kept, total = len(self._rows), self._solver.getNumRow()
        if total > kept:
            self._solver.deleteRows(total - kept, np.arange(kept, total, dtype=np.int32))
        if rows:
            starts = np.cumsum([0, *(len(row.body.linear) for row in rows)], dtype=np.int32)
            columns = np.array([column for row in rows for column in row.body.linear], dtype=np.int32)
            values = np.array([c for row in rows for c in row.body.linear.values()])
            self._solver.addRows(len(rows), *_sides(rows), len(values), starts[:-1], columns, values)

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
        solver.run()
        if solver.getModelStatus() not in (_Status.kOptimal, _Status.kInfeasible, _Status.kTimeLimit):
            solver.clearSolver()
            solver.run()
        if solver.getModelStatus() == _Status.kInfeasible:
            return Outcome.infeasible()
        if solver.getModelStatus() != _Status.kOptimal:
            return Outcome()
        solution, level = solver.getSolution(), solver.getInfo().objective_function_value
        prices = np.array(solution.row_dual)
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
