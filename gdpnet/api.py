"""Solve, compare and sweep: a case, or any Pyomo.GDP model."""

from __future__ import annotations

import itertools
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any

import pandas as pd
import pyomo.environ as pyo

import transforms
from gdpnet.building import case_of, valid_strengthenings
from gdpnet.case import Case
from gdpnet.errors import InputError
from gdpnet.loading import load
from gdpnet.networks import Kind
from gdpnet.result import Result
from gdpnet.verification import audit_design
from transforms.comparison import DEFAULT_METHODS, run_each, to_frame
from transforms.run import Options
from transforms.solving import OnProgress

Strengthen = bool | Iterable[str]


def solve(
    target: Any,
    method: str | transforms.Method = "auto",
    *,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    strengthen: Strengthen = True,
    relaxation: bool = False,
    progress: OnProgress | None = None,
) -> Result:
    """Solve a model, a case, or a case by name or path. A model keeps the values of the answer.

    `strengthen` applies where the model is still to be built. The rest is as in `transforms.solve`.
    """
    started = time.monotonic()
    method = transforms.get_method(method)
    Options(time_limit, gap, seed)
    target = _resolve(target)
    model = target.build(strengthen) if isinstance(target, Case) else target
    case = case_of(model)
    with valid_strengthenings(model) if case else nullcontext("") as note:
        building = time.monotonic() - started
        solved = transforms.solve(
            model,
            method,
            time_limit=max(time_limit - building, 0.01),
            gap=gap,
            seed=seed,
            relaxation=relaxation,
            progress=progress,
        )
        result = Result(**vars(solved), target=model.name)
        if case:
            result.strengthenings = [name for name, block in model.strengthening.items() if block.active]
    checking = time.monotonic()
    result.message = "; ".join(filter(None, (result.message, note)))
    if case:
        _attach_design(result, case, model)
    result.build_seconds += building
    result.seconds += building + time.monotonic() - checking
    result.history = [step._replace(seconds=step.seconds + building) for step in result.history]
    return result


def _resolve(target: Any) -> Any:
    is_source = isinstance(target, str | os.PathLike | dict)
    return load(target) if is_source else target


def _attach_design(result: Result, case: Case, model: Any) -> None:
    result.kind, result.changes, result.unit = case.kind, case.changes, case.objective_unit
    if not result.verified:
        return
    design = Kind(case.kind).design(case, model)
    audit = audit_design(case, design.rows(), design.costs, pyo.value(model.total))
    result.max_violation = max(result.max_violation or 0.0, audit.max_violation)
    if audit.passed:
        result.design = design
    else:
        result.status, result.verified, result.objective, result.gap = "error", False, None, None
        result.message = "the design failed the independent check: " + "; ".join(audit.failures[:3])


def compare(
    target: Any, methods: Iterable[str | transforms.Method] = DEFAULT_METHODS, **options: Any
) -> pd.DataFrame:
    """One row a method. The options are those of `solve`, and hold for each method alone.

    A proof that conflicts with another method's design fills `contradiction` and raises a warning.
    """
    return to_frame(compare_results(target, methods, **options))


def compare_results(target: Any, methods: Iterable[str | transforms.Method], **options: Any) -> list[Result]:
    target = _resolve(target)

    def solve_by(method: transforms.Method) -> Result:
        copy = target if isinstance(target, Case) else target.clone()
        return solve(copy, method, **{"relaxation": True, **options})

    return run_each(solve_by, methods)


def sweep(target: Any, vary: Mapping[str, Iterable[Any]], **options: Any) -> pd.DataFrame:
    """Solve a case at every combination of values, as in `{"settings.max_connections": range(12, 17)}`."""
    results = list(sweep_results(target, vary, **options))
    return pd.concat([varied(results, vary), to_frame(results)], axis=1)


def varied(results: Iterable[Result], keys: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame([{key: result.changes[key] for key in keys} for result in results])


def sweep_results(target: Any, vary: Mapping[str, Iterable[Any]], **options: Any) -> Iterator[Result]:
    """Every point is validated before the first is solved."""
    case = _resolve(target)
    if not isinstance(case, Case):
        raise InputError("a sweep varies the keys of a case, and a Pyomo model has none")
    points = [dict(zip(vary, values, strict=True)) for values in itertools.product(*vary.values())]
    if not vary or not points:
        raise InputError("a sweep needs a key and at least one value for it")
    for changed in [case.with_changes(point) for point in points]:
        result = solve(changed, **options)
        yield result
        if result.interrupted:
            return
