"""Solve any Pyomo.GDP model by a named method."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pyomo.core.base.block import BlockData

from transforms.errors import Infeasible, Unsupported
from transforms.methods import Method, Reformulation, get_method
from transforms.problem import Problem
from transforms.result import Progress, Result
from transforms.run import Options
from transforms.supervisor import Supervisor
from transforms.worker import Task

OnProgress = Callable[[Progress], None]


def solve(
    model: Any,
    method: str | Method = "auto",
    *,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    relaxation: bool = False,
    progress: OnProgress | None = None,
) -> Result:
    """Solve a copy of the model, check the answer on the model itself, and leave its values there.

    Ctrl-C ends the solve with the best design so far. With `relaxation`, a reformulation's continuous
    relaxation is bounded too, in a tenth of the time limit more.
    """
    chosen, options = get_method(method), Options(time_limit, gap, seed)
    result = _supervise(model, chosen.name, chosen.tasks(), options, progress)
    if relaxation and isinstance(chosen, Reformulation) and result.size and not result.interrupted:
        short = replace(options, time_limit=0.1 * time_limit + 1)
        relaxed = _supervise(model, chosen.name, [chosen.relax], short, None)
        result.relaxation, result.interrupted = relaxed.bound, relaxed.interrupted
    return result


def _supervise(
    model: Any, name: str, tasks: list[Task], options: Options, progress: OnProgress | None
) -> Result:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise TypeError(f"expected a concrete Pyomo model, not {type(model).__name__}")
    started = time.monotonic()
    try:
        problem = Problem(model)
    except (Unsupported, Infeasible, ValueError) as error:
        return Result(name, "unsupported", message=str(error), seconds=time.monotonic() - started)
    except KeyboardInterrupt:
        return Result(name, "no-solution", message="interrupted", interrupted=True)
    return Supervisor(name, problem, options, started, progress).run(tasks)
