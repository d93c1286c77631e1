"""Solve a case or any Pyomo.GDP model, and check the design."""

from __future__ import annotations

import gc
import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TypeAlias

import pyomo.environ as pyo

import transforms
from gdpnet import library
from gdpnet.errors import InputError
from gdpnet.files import require_writable
from gdpnet.inputs.loading import load
from gdpnet.networks.building import case_of, valid_strengthenings
from gdpnet.networks.common.case import Case
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.hydrogen.today import run_today
from gdpnet.networks.kinds import Kind
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.solving.adopting import adopt
from gdpnet.solving.alternatives import with_alternatives
from gdpnet.solving.checking import attach_checked, describe
from gdpnet.solving.conflicts import find_conflicts
from gdpnet.solving.flowsheets import solve_by_flowsheets
from gdpnet.solving.free import FREE_METHODS, solve_free
from gdpnet.solving.refitting import solve_refitting
from gdpnet.solving.result import Result
from gdpnet.solving.starting import for_model, is_ready, solve_from
from transforms.components import Block
from transforms.interpreter.alarm import OutOfTime, alarm
from transforms.methods.names import algorithm_of
from transforms.running.options import Option, Options, takes_options
from transforms.running.result import OnProgress, Progress

Subject: TypeAlias = Case | Block
"""What is solved: a case or a Pyomo model."""
Target: TypeAlias = Subject | str | os.PathLike[str] | dict[str, object]
"""A subject, or whatever `load` takes."""
Strengthen = bool | Iterable[str]

_DIAGNOSIS = 20.0
"""The most seconds spent on finding why a case is infeasible."""
_PATIENCE = 2.0
"""Seconds that building, and the last restriction, get however short the time limit is."""
_AFTER_LOADING = 1.5
"""The seconds of a time limit that loading cannot take."""
_STAGED_STEPS = 500
"""The most steps of the stage-wise search before a free one, whose own steps are far cheaper."""


@takes_options
def solve(
    target: Target,
    method: str | transforms.Method = "auto",
    *,
    strengthen: Strengthen = True,
    progress: OnProgress | None = None,
    diagnose: bool = True,
    solutions: int = 1,
    **options: Option,
) -> Result:
    """Solve a model, a case, or a case by name or path. A model keeps the values of the answer.

    `strengthen` applies where the model is still to be built. With `diagnose`, an infeasible case is
    searched for its conflicting limits, within the time limit. Further `solutions` are solved
    with the structures so far excluded, and the best of all is the result, with the others in order as
    `alternatives`. The rest is as in `transforms.solve`.
    """
    started = time.monotonic()
    method, settings = transforms.get_method(method), Options(**options)
    time_limit = settings.time_limit
    if not (isinstance(solutions, int) and solutions >= 1):
        raise InputError(f"solutions must be a whole number from 1 up, not {solutions}")
    source, target = target, resolve(target)
    if settings.logfile:
        _require_log(Path(settings.logfile), source, *(target.files if isinstance(target, Case) else ()))

    more: dict[str, Option] = {"progress": progress, "diagnose": diagnose, "solutions": solutions}
    again = partial(solve, method=method, strengthen=strengthen, **more)
    if isinstance(target, Case) and target.restriction_note and method.name not in FREE_METHODS:
        return _solve_modelled(target, method, partial(again, **options))
    if not is_ready(settings.start) and isinstance(target, Case):
        result = solve_from(target, options, partial(again, target))
        result.record_gap(settings.gap)
        return result
    if not is_ready(settings.start):
        options["start"] = for_model(target, settings)

    def signed(result: Result) -> Result:
        result.algorithm, result.hints = result.algorithm or algorithm_of(method), settings.hints
        result.record_gap(settings.gap)
        return result

    if isinstance(target, HeatNetworkCase) and target.is_free:
        return signed(_solve_free(target, method, progress, solutions, options))
    if isinstance(target, Case) and target.without_model:
        result = Result(method.name, "unsupported", message=target.without_model, target=target.name)
        describe(result, target)
        return signed(result)
    options["progress"] = progress
    helped = method.seeks_designs and settings.hints
    restrictions = target.restrictions() if isinstance(target, Case) and helped else {}
    # A model that takes longer than this to build could not be read and searched in the rest of the time.
    patience = _PATIENCE + (time_limit / 4 if restrictions and not settings.limits_work else time_limit)
    on_grid: dict[int, Case] = {}

    def once(case: Subject, how: transforms.Method, given: dict[str, Option]) -> Result:
        now = time.monotonic()
        if not isinstance(case, WorkHeatCase):
            return _attempt(case, how, strengthen, now + given["time_limit"], patience, given)
        result, laid = solve_by_flowsheets(case, how, strengthen, now, patience, given, _attempt)
        on_grid[id(result)] = laid
        return result

    load_real_fluids(target)
    began = time.monotonic()
    run_today(target if isinstance(target, Case) else case_of(target), time_limit)
    prepared = time.monotonic() - began
    given = options | {"time_limit": time_left(time_limit, started)}
    if isinstance(target, WorkHeatCase):
        result = solve_refitting(target, method, given, once)
        target = on_grid[id(result)]
    else:
        result = once(target, method, given)
    solved = time.monotonic()
    if diagnose and result.status == "infeasible" and not options.get("excluded"):
        _attach_conflicts(result, target, min(started + time_limit + 2 - time.monotonic(), _DIAGNOSIS))
    for name, changes in restrictions.items():
        if result.status != "no-solution" or result.interrupted:
            break
        gc.collect()  # or freeing the model that was given up takes the smaller one's time
        left = started + time_limit - time.monotonic()
        if left > _PATIENCE or name == [*restrictions][-1]:
            deadline = time.monotonic() + max(left, _PATIENCE)
            patience = _PATIENCE + max(left, 0) / (1 if settings.limits_work else 3)
            plain = options | {"relaxation": False}
            smaller = _attempt(target.with_changes(changes), method, False, deadline, patience, plain)
            result = adopt(result, smaller, f"this design is the best found with {name}", started)
    result.seconds += prepared + time.monotonic() - solved
    if isinstance(target, Case) and result.status in ("feasible", "no-solution") and target.advice:
        result.add_notes(target.advice)
    if solutions > 1 and result.verified and not result.interrupted:
        result = with_alternatives(
            result, target, strengthen, solutions, options, partial(solve, method=method)
        )
    return signed(result)


def load_real_fluids(subject: Subject) -> None:
    """Those that its design will be checked on. It takes seconds, which must not come after the deadline."""
    if isinstance(subject, WorkHeatCase) and any(subject.fluid_of(one).mixture for one in subject.carriers):
        import_module("CoolProp")


def time_left(time_limit: float, started: float) -> float:
    """Loading counts against a time limit, but leaves enough of it to find a design."""
    return max(started + time_limit - time.monotonic(), min(time_limit, _AFTER_LOADING))


def _solve_modelled(case: Case, method: transforms.Method, solve_case: Callable[[Case], Result]) -> Result:
    """The result is that of the restricted case, and its `changes` say so."""
    try:
        restricted = case.as_modelled()
    except InputError as error:  # it would be too large
        result = Result(method.name, "unsupported", target=case.name, algorithm=algorithm_of(method))
        result.message = f"{case.restriction_note}; {error}"
        describe(result, case)
        return result
    result = solve_case(restricted)
    result.message = "; ".join(filter(None, (case.restriction_note, result.message)))
    return result


def _require_log(path: Path, *inputs: Target) -> None:
    require_writable(path)
    sources = [x for x in inputs if isinstance(x, str | os.PathLike) and os.path.isfile(x)]
    if path.is_file() and any(map(path.samefile, sources)):
        raise InputError(f"{path}: writing the log there would spoil the case")


def _solve_free(
    case: HeatNetworkCase,
    method: transforms.Method,
    progress: OnProgress | None,
    solutions: int,
    options: dict[str, Option],
) -> Result:
    def unbounded(state: Progress) -> None:
        """A stage-wise bound is none for this structure."""
        if progress:
            progress(state._replace(bound=None, gap=None))

    def staged(case: HeatNetworkCase, seconds: float) -> Result:
        given: dict[str, Option] = options | {"time_limit": seconds, "relaxation": False, "diagnose": False}
        if steps := options.get("iteration_limit"):
            given["iteration_limit"] = min(steps, _STAGED_STEPS) if method.name == "search" else None
        return solve(case.with_changes({"settings.structure": "stages"}), method, progress=unbounded, **given)

    result = solve_free(case, method.name, Options(**options), progress, staged, solutions)
    if result.verified and options.get("multipliers"):
        result.add_notes("multipliers need the stages")
    return result


def _attempt(
    target: Subject,
    method: transforms.Method,
    strengthen: Strengthen,
    deadline: float,
    patience: float,
    options: dict[str, Option],
    heuristics: Sequence[transforms.Method] = (),
) -> Result:
    """Build, if that takes no more than `patience` seconds, then solve and check.

    The `heuristics` go before those in the hints of a case's model.
    """
    started = time.monotonic()
    model: Block = target
    if isinstance(target, Case):
        try:
            with alarm(patience):
                model = target.build(strengthen)
            model.hints.heuristics = [*heuristics, *model.hints.heuristics]
        except OutOfTime:
            count, what = target.choices()
            message = f"its model of {count:,} {what} is too large to build within the time limit"
            result = Result(
                method.name,
                "no-solution",
                message=message,
                target=target.name,
                seed=Options.among(options).seed,
            )
            result.seconds = result.build_seconds = time.monotonic() - started
            _attach_design(result, target, None)
            return result
    case = case_of(model)
    with valid_strengthenings(model) if case and model is target else nullcontext("") as note:
        building = time.monotonic() - started
        left = max(deadline - time.monotonic(), 0.01)
        given: dict[str, Option] = options | {"time_limit": left}
        solved = transforms.solve(model, method, **given)
        result = Result(**vars(solved), target=model.local_name)
        if case:
            result.strengthenings = [name for name, block in model.strengthening.items() if block.active]
    checking = time.monotonic()
    result.add_notes(note)
    if case:
        _attach_design(result, case, model)
    result.build_seconds += building
    result.seconds += building + time.monotonic() - checking
    result.history = [step._replace(seconds=step.seconds + building) for step in result.history]
    return result


def resolve(target: Target) -> Subject:
    if isinstance(target, str) and not os.path.exists(target) and (model := library.find(target)) is not None:
        return model
    return load(target) if isinstance(target, str | os.PathLike | dict) else target


def _attach_conflicts(result: Result, case: Subject, seconds: float) -> None:
    with suppress(KeyboardInterrupt):
        result.conflicts = find_conflicts(case, seconds)
    if keys := result.conflicts:
        result.message = (
            f"these cannot all be met: {', '.join(keys)}" if keys[1:] else f"{keys[0]} cannot be met"
        )


def _attach_design(result: Result, case: Case, model: Block) -> None:
    describe(result, case)
    if not result.verified:
        return
    total = pyo.value(model.total)
    design = Kind(case.kind).design(case, model)
    if result.objective is not None and model.objective.active and model.objective.expr is model.total:
        result.objective += pyo.value(model.total) - total  # reading a design may clear solver noise
    attach_checked(result, case, design, pyo.value(model.total))
