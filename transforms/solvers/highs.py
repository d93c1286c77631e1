"""HiGHS: linear and mixed-integer linear programs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import highspy
import numpy as np

from transforms.algebra.program import Point, Program
from transforms.solvers.budget import NODES_A_SECOND, Budget
from transforms.solvers.outcome import Outcome
from transforms.solvers.solver import LINEAR, Request, Solver

_Status = highspy.HighsModelStatus
_LIMITS = (
    _Status.kTimeLimit,
    _Status.kIterationLimit,
    _Status.kSolutionLimit,
    _Status.kMemoryLimit,
    _Status.kObjectiveTarget,
    _Status.kInterrupt,
)

_FOR_SEARCH = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def solve(
    program: Program, budget: Budget | float, gap: float = 1e-7, *, nodes: int | None = None, **options: Any
) -> Outcome:
    """The options are fields of `Request`."""
    return HIGHS.solve(program, budget, gap, **{"node_limit": nodes, **options})


class Highs(Solver):
    def run(self, program: Program, request: Request) -> Outcome:
        point, columns = program.clip(), program.used_columns()
        if not columns:
            return Outcome(point, program.objective.constant, program.objective.constant, finished=True)

        def whole(values: Sequence[float]) -> Point:
            for column, x in zip(columns, values, strict=True):
                point[column] = x
            return program.clip(point)

        solver, cutoff, budget = highspy.Highs(), request.cutoff_now(), request.budget
        own: dict[str, Any] = {"output_flag": request.tee, "threads": 1, "random_seed": request.seed}
        own |= {"objective_bound": cutoff} if cutoff < math.inf else {}
        own |= {"mip_max_nodes": nodes} if (nodes := budget.nodes(request.node_limit)) else {}
        for name, setting in self.options(program, request, own).items():
            solver.setOptionValue(name, setting)
        if solver.passModel(as_lp(program, columns)) == highspy.HighsStatus.kError:
            return Outcome(doubtful=True)
        if offer := request.on_point:
            solver.cbMipImprovingSolution.subscribe(lambda event: offer(whole(event.data_out.mip_solution)))
        if request.on_progress:
            report = partial(_report, request.on_progress, [-math.inf], budget.work is not None)
            solver.cbMipInterrupt.subscribe(report)
        if solver.run() == highspy.HighsStatus.kError and solver.getModelStatus() == _Status.kNotset:
            # One pool of threads serves the process, and HiGHS refuses to run on a pool of another size.
            highspy.Highs.resetGlobalScheduler(True)
            solver.run()
        status, info = solver.getModelStatus(), solver.getInfo()
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return Outcome(bound=cutoff, finished=True)
        if status in (_Status.kUnbounded, _Status.kUnboundedOrInfeasible):
            return Outcome(unbounded=True)
        if status not in (_Status.kOptimal, *_LIMITS):
            return Outcome(doubtful=True)
        outcome = Outcome(finished=status == _Status.kOptimal, nodes=max(info.mip_node_count, 0))
        level = info.objective_function_value
        if info.primal_solution_status == highspy.kSolutionStatusFeasible and level <= cutoff:
            outcome.point, outcome.objective = whole(solver.getSolution().col_value), level
        if any(program.integer[column] for column in columns):
            outcome.bound = min(info.mip_dual_bound, outcome.objective, cutoff)
        elif outcome.finished:
            outcome.bound = outcome.objective
        return outcome


def _report(on_progress: Callable[[float, int], bool], last: list[float], steady: bool, event: Any) -> None:
    now = event.data_out.mip_node_count / NODES_A_SECOND if steady else time.monotonic()
    if now > last[0] + 0.1:
        last[0] = now
        if on_progress(event.data_out.mip_dual_bound, event.data_out.mip_node_count):
            event.interrupt()


def validate(settings: Mapping[str, Any]) -> None:
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    for name, value in settings.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS has no option '{name}' that can be {value!r}")


HIGHS = Highs(
    "highs",
    ("minlp", "mip"),
    takes=LINEAR,
    proves=LINEAR,
    reports=True,
    time="time_limit",
    gap="mip_rel_gap",
    modes={"for_search": _FOR_SEARCH},
    cautious={"presolve": "off"},
    validate=validate,
)


def as_lp(program: Program, columns: list[int]) -> highspy.HighsLp:
    position = {column: i for i, column in enumerate(columns)}
    lp, rows = highspy.HighsLp(), program.rows
    lp.num_col_, lp.num_row_ = len(columns), len(rows)
    lp.offset_ = program.objective.constant
    lp.col_cost_ = [program.objective.linear.get(column, 0.0) for column in columns]
    lp.col_lower_ = [program.lower[column] for column in columns]
    lp.col_upper_ = [program.upper[column] for column in columns]
    lp.row_lower_ = [row.lower - row.body.constant for row in rows]
    lp.row_upper_ = [row.upper - row.body.constant for row in rows]
    kinds = highspy.HighsVarType
    if any(program.integer[column] for column in columns):
        lp.integrality_ = [kinds.kInteger if program.integer[c] else kinds.kContinuous for c in columns]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.cumsum([0, *(len(row.body.linear) for row in rows)])
    lp.a_matrix_.index_ = [position[column] for row in rows for column in row.body.linear]
    lp.a_matrix_.value_ = [c for row in rows for c in row.body.linear.values()]
    return lp


def forget_threads() -> None:
    """A forked process inherits HiGHS's pool without its threads, and would wait on them for ever."""
    highspy.Highs.resetGlobalScheduler(False)
