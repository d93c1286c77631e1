"""Solve any Pyomo.GDP model by a named method."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial

from pyomo.core.base.block import BlockData

from transforms.components import Block
from transforms.errors import Infeasible, Unsupported
from transforms.interpreter.alarm import OutOfTime, alarm
from transforms.methods import Auto, Method, get_method
from transforms.methods.names import algorithm_of
from transforms.model.hints import drop_hints
from transforms.model.problem import Problem
from transforms.rewriting.scaling import rescaled
from transforms.running.log import logger, show_if_debugging
from transforms.running.options import Option, Options, takes_options
from transforms.running.result import OnProgress, Result
from transforms.running.run import Run
from transforms.running.safeguard import prove_by_pieces, safeguarded
from transforms.running.supervisor import Supervisor, Trial
from transforms.running.worker import Task
from transforms.search.refutation import refute
from transforms.search.starting import offer_start, require_start

_LINEAR_SECONDS = 30.0
"""The least that a linear relaxation is waited for. It is its exact value or nothing."""
_PATIENCE = 1.0
"""Seconds past the time limit that reading a model may take."""


@takes_options
def solve(
    model: Block, method: str | Method = "auto", *, progress: OnProgress | None = None, **options: Option
) -> Result:
    """Solve a copy of the model, check the answer on the model itself, and leave its values there.

    Ctrl-C ends the solve with the best design so far. The options are those of `Options`.
    """
    return _solve(model, get_method(method), Options(**options), progress)


def _solve(model: Block, chosen: Method, options: Options, progress: OnProgress | None) -> Result:
    if options.logfile:  # a file that cannot be written is found before the solve
        open(options.logfile, "ab").close()
    require_start(model, options.start)
    show_if_debugging()
    logger.info("%s: reading the model", chosen.name)
    lead, *helpers = chosen.tasks()
    result = _supervise(model, chosen.name, [partial(safeguarded, lead), *helpers], options, progress, _TRIAL)
    result.algorithm, result.hints = result.algorithm or algorithm_of(chosen), options.hints
    result.seed, relaxation = options.seed, options.relaxation
    relax = chosen.relaxation_task()
    if relaxation and relaxation != "linear" and relax and result.size and not result.interrupted:
        short = replace(
            options, time_limit=0.1 * options.time_limit + 1 if relaxation is True else relaxation
        )
        logger.info("%s: bounding the relaxation", chosen.name)
        relaxed = _supervise(model, chosen.name, [relax], short, None)
        result.relaxation, result.interrupted = relaxed.bound, relaxed.interrupted
        result.fractionality = relaxed.fractionality
        if relaxed.bound is not None:
            result.relaxation_solved = bool(relaxed.relaxation_solved)
    goes_on = result.status != "unsupported" and not result.interrupted
    if relaxation and chosen.has_linear_relaxation and goes_on:
        logger.info("%s: solving the linear relaxation", chosen.name)
        ample = replace(options, time_limit=max(options.time_limit, _LINEAR_SECONDS))
        linear = _supervise(model, chosen.name, [partial(_bound_linearly, chosen)], ample, None)
        result.linear_relaxation, result.interrupted = linear.linear_relaxation, linear.interrupted
        result.linear_relaxation_plain = linear.linear_relaxation_plain
    logger.info("%s: %s", chosen.name, "; ".join(filter(None, (result.status, result.message))))
    return result


def _prove_safely(run: Run) -> None:
    """On the model's own rows, with no hint or strengthening: piece by piece, or else as `auto` does."""
    drop_hints(run.problem.model)
    run.problem.cuts = []
    if not prove_by_pieces(run, run.budget / 3):
        safeguarded(Auto().run, run)


_TRIAL = Trial(refute, _prove_safely)


def _bound_linearly(method: Method, run: Run) -> None:
    problem = run.problem
    run.count(linear_relaxation=problem.own(method.linear_bound(problem)))
    if problem.cuts:
        plain = problem.copy()
        plain.cuts = []
        run.count(linear_relaxation_plain=problem.own(method.linear_bound(plain)))


def require_model(model: Block) -> None:
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise TypeError(f"expected a concrete Pyomo model, not {type(model).__name__}")


def _supervise(
    model: Block,
    name: str,
    tasks: list[Task],
    options: Options,
    progress: OnProgress | None,
    trial: Trial | None = None,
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
    opening = offer_start if trial and options.start is not None else None
    return Supervisor(name, problem, options, started, progress).run(tasks, trial, opening)
