"""What follows a method that ended without its answer: say why, and finish the work piece by piece."""

from __future__ import annotations

import math

from transforms.algebra.expr import Expr
from transforms.algebra.hazards import HUGE, RESOLUTION, BlindSpots, unsafe_row
from transforms.algebra.program import GLOBAL, Program, Row
from transforms.checking.polish import is_sharp
from transforms.errors import Infeasible, Stopped, Unsupported
from transforms.model.problem import Problem
from transforms.running.run import Run
from transforms.running.subdivision import Subdivision
from transforms.running.worker import Task
from transforms.solvers.budget import Budget

_PROBE_SECONDS = 3.0


def safeguarded(task: Task, run: Run) -> None:
    if run.blind.spots:  # a solver can spend all its time on the way to a pole
        _probe(run, (run.budget / 4).span)
    try:
        task(run)
    except Stopped:
        pass
    except Unsupported:
        _probe(run)
        raise
    record = run.record
    if run.closed or run.bound == math.inf or run.interrupted or not record.solved:
        return
    if record.claimed and (record.doubtful or not record.cut_short):
        cause = _cause(run)
        if prove_by_pieces(run):
            run.note(f"{cause}, so the proof went piece by piece")
        elif record.doubtful:
            run.withdraw(f"no bound is claimed: {cause}. {_REMEDY}")
        return
    if run.objective == math.inf and (
        record.doubtful or run.blind.spots or any(map(is_sharp, run.problem.rows))
    ):
        subregions = Subdivision(run, run.budget)
        while run.objective == math.inf and subregions.step():
            pass
    if run.bound == -math.inf:
        _probe(run)


def prove_by_pieces(run: Run, budget: Budget | float = math.inf) -> bool:
    """True if that settled the problem."""
    subregions = Subdivision(run, budget if isinstance(budget, Budget) else run.budget.at_most(budget))
    while not run.closed and subregions.step():
        run.prove(subregions.bound, seen_whole=True)
    return run.closed or run.bound == math.inf


def _probe(run: Run, seconds: float = _PROBE_SECONDS) -> None:
    """Raises `Unbounded` if the objective has no least value. It looks only where no bound is in sight."""
    problem = run.problem
    try:
        box = problem.propagation().settle()
    except Infeasible:
        return
    if problem.objective.range(box.lower, box.upper)[0] == -math.inf:
        seconds = min(run.budget.span + 1, seconds, _PROBE_SECONDS)
        subregions = Subdivision(run, run.budget.at_least(seconds).at_most(seconds), offers=False)
        while subregions.bound == -math.inf and subregions.step():
            pass


_REMEDY = "Give those variables tighter bounds, or work with their logarithms"


def _cause(run: Run) -> str:
    """The row that the solver could not be trusted with, in the user's words."""
    problem = run.problem
    if spot := run.record.spot:
        fault = (
            "grows past 1e15" if spot.overflows else "takes a logarithm of, or divides by, a value near zero"
        )
        return f"{_name(problem, spot.row)} {fault} within the bounds of {_variables(problem, spot.form)}"
    is_lost = problem.units.objective > 1 and abs(run.objective) * run.options.gap < 2 * RESOLUTION
    if is_lost and not run.record.doubtful:
        return "the best objective is too small beside its largest terms for a solver to resolve"
    if not run.record.doubtful:
        return "the solver's best point was no design, or leaned on its tolerances"
    program = Program(problem.lower, problem.upper, problem.integer, problem.rows, problem.objective)
    if row := unsafe_row(program):
        return (
            f"the terms of {_name(problem, row)} differ too much in size, for {_variables(problem, row.body)}"
        )

    def width(row: Row) -> float:
        size = max(map(abs, row.body.range(problem.lower, problem.upper)))
        return size if row.owner != GLOBAL and size < math.inf else 0.0

    if (row := max(problem.rows, key=width, default=None)) and width(row) > HUGE / 1e4:
        return f"{_name(problem, row)} needs too large an M for the bounds of {_variables(problem, row.body)}"
    for spot in BlindSpots(program, problem.disjunctions).spots[:1]:
        return f"{_name(problem, spot.row)} spans too wide a range for {_variables(problem, spot.form)}"
    return "the solver ran into numerical trouble"


def _name(problem: Problem, row: Row) -> str:
    return problem.label(problem.goal if row.source is None else row.source)


def _variables(problem: Problem, expr: Expr) -> str:
    variables = [problem.variables[column] for column in sorted(expr.columns())]
    names = [problem.label(variable) for variable in variables if variable is not None]
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")
