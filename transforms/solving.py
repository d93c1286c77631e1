"""Solve any Pyomo.GDP model by a named method."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo.core.base.block import BlockData

from transforms.alarm import OutOfTime, alarm
from transforms.errors import Infeasible, Unsupported
from transforms.methods import Method, get_method
from transforms.problem import Problem
from transforms.result import Progress, Result
from transforms.run import Options
from transforms.safeguard import safeguarded
from transforms.scaling import rescaled
from transforms.solvers.selection import Names, Solvers
from transforms.supervisor import Supervisor
from transforms.worker import Task

OnProgress = Callable[[Progress], None]

_PATIENCE = 1.0
"""Seconds past the time limit that reading a model may take."""


def solve(
    model: Any,
    method: str | Method = "auto",
    *,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    relaxation: bool | float = False,
    progress: OnProgress | None = None,
    solver: Names = None,
    solver_options: Mapping[str, Any] | None = None,
) -> Result:
    """Solve a copy of the model, check the answer on the model itself, and leave its values there.

    Ctrl-C ends the solve with the best design so far. With `relaxation`, a reformulation's continuous
    relaxation is bounded too, in a tenth of the time limit more, or in that many seconds.
    See `Solvers.chosen` for the last two.
    """
    chosen, options = (
        get_method(method),
        Options(time_limit, gap, seed, Solvers.chosen(solver, solver_options)),
    )
    lead, *helpers = chosen.tasks()
    result = _supervise(model, chosen.name, [partial(safeguarded, lead), *helpers], options, progress)
    result.seed = seed
    relax = chosen.relaxation_task()
    if relaxation and relax and result.size and not result.interrupted:
        short = replace(options, time_limit=0.1 * time_limit + 1 if relaxation is True else relaxation)
        relaxed = _supervise(model, chosen.name, [relax], short, None)
        result.relaxation, result.interrupted = relaxed.bound, relaxed.interrupted
        result.fractionality = relaxed.fractionality
        if relaxed.bound is not None:
            result.relaxation_solved = bool(relaxed.relaxation_solved)
    return result


def require_model(model: Any) -> None:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise TypeError(f"expected a concrete Pyomo model, not {type(model).__name__}")


def _supervise(
    model: Any, name: str, tasks: list[Task], options: Options, progress: OnProgress | None
) -> Result:
    require_model(model)
    started = time.monotonic()
    try:
        with alarm(options.time_limit + _PATIENCE):
            problem = rescaled(Problem(model))
    except OutOfTime:
        message = "the time limit came while the model was being read"
        return Result(name, "no-solution", message=message, seconds=time.monotonic() - started)
    except (Unsupported, Infeasible, ValueError) as error:
        return Result(name, "unsupported", message=str(error), seconds=time.monotonic() - started)
    except KeyboardInterrupt:
        return Result(name, "no-solution", message="interrupted", interrupted=True)
    return Supervisor(name, problem, options, started, progress).run(tasks)
