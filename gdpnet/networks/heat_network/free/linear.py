"""A linear program in arrays, for HiGHS."""

from __future__ import annotations

import highspy
import numpy as np
from scipy import sparse


def program(
    cost: np.ndarray, matrix: sparse.sparray, low: np.ndarray, high: np.ndarray, most: np.ndarray
) -> highspy.Highs:
    """The rows lie from `low` to `high`, and the columns from 0 to `most`."""
    lp, columns = highspy.HighsLp(), sparse.csc_array(matrix)
    lp.num_row_, lp.num_col_ = columns.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = cost, np.zeros(len(cost)), most
    lp.row_lower_, lp.row_upper_ = low, high
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
        columns.indptr,
        columns.indices,
        columns.data,
    )
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 1)
    solver.passModel(lp)
    return solver


def make_whole(solver: highspy.Highs, columns: np.ndarray) -> None:
    solver.changeColsIntegrality(len(columns), columns.astype("i4"), np.ones(len(columns), "u1"))


def run(solver: highspy.Highs, seconds: float) -> highspy.HighsModelStatus:
    solver.setOptionValue("time_limit", solver.getRunTime() + max(seconds, 0.01))
    if solver.run() == highspy.HighsStatus.kError:  # the thread's pool may be of another size
        highspy.Highs.resetGlobalScheduler(True)
        solver.run()
    return solver.getModelStatus()
