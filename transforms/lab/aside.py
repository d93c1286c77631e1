"""Compute something about a model in a worker, where solvers are silent and a time limit holds."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, TypeVar

from transforms.components import Block
from transforms.errors import Infeasible, Unsupported
from transforms.model.problem import Problem
from transforms.running.incumbent import SharedIncumbent
from transforms.running.options import Options
from transforms.running.worker import Worker, context
from transforms.solving import require_model

T = TypeVar("T")


def read(model: Block) -> Problem:
    require_model(model)
    return Problem(model)


def compute(problem: Problem, function: Callable[[Problem, float], T], seconds: float) -> T:
    """`function(problem, deadline)` should end its optional work at the deadline, which is half-way."""
    options, end = Options(seconds), time.monotonic() + seconds

    def task(run: Any) -> None:
        run.answer(function(run.problem, end - seconds / 2))

    worker = Worker(task, problem, options, end, SharedIncumbent(context(), 0))
    try:
        if not worker.connection.poll(seconds):
            raise Unsupported(f"that takes more than {seconds:g} s on this model: raise the time limit")
        kind, *content = worker.receive()
    finally:
        worker.kill()
    if kind == "answer":
        return content[0]
    raise {"unsupported": Unsupported, "infeasible": Infeasible}.get(content[0], RuntimeError)(content[1])
