"""Solve a case or any Pyomo.GDP model, and check the design."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping
from contextlib import nullcontext, suppress
from typing import Any

import pyomo.environ as pyo

import transforms
from gdpnet.building import case_of, valid_strengthenings
from gdpnet.case import Case
from gdpnet.conflicts import find_conflicts
from gdpnet.loading import load
from gdpnet.networks import Kind
from gdpnet.result import Result
from gdpnet.verification import audit_design
from transforms.run import Options
from transforms.solvers.selection import Names
from transforms.solving import OnProgress

Strengthen = bool | Iterable[str]

_DIAGNOSIS = 20.0
"""The most seconds spent on finding why a case is infeasible."""


def solve(
    target: Any,
    method: str | transforms.Method = "auto",
    *,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    strengthen: Strengthen = True,
    relaxation: bool | float = False,
    progress: OnProgress | None = None,
    solver: Names = None,
    solver_options: Mapping[str, Any] | None = None,
    diagnose: bool = True,
) -> Result:
    """Solve a model, a case, or a case by name or path. A model keeps the values of the answer.

    `strengthen` applies where the model is still to be built. With `diagnose`, an infeasible case is
    searched for its conflicting limits, within the time limit. The rest is as in `transforms.solve`.
    """
    started = time.monotonic()
    method = transforms.get_method(method)
    Options(time_limit, gap, seed)
    target = resolve(target)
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
            solver=solver,
            solver_options=solver_options,
        )
        result = Result(**vars(solved), target=model.local_name)
        if case:
            result.strengthenings = [name for name, block in model.strengthening.items() if block.active]
    checking = time.monotonic()
    result.message = "; ".join(filter(None, (result.message, note)))
    if case:
        _attach_design(result, case, model)
    if diagnose and result.status == "infeasible" and isinstance(target, Case):
        _attach_conflicts(result, target, min(started + time_limit + 2 - time.monotonic(), _DIAGNOSIS))
    result.build_seconds += building
    result.seconds += building + time.monotonic() - checking
    result.history = [step._replace(seconds=step.seconds + building) for step in result.history]
    return result


def resolve(target: Any) -> Any:
    """A case or a model."""
    is_source = isinstance(target, str | os.PathLike | dict)
    return load(target) if is_source else target


def _attach_conflicts(result: Result, case: Case, seconds: float) -> None:
    with suppress(KeyboardInterrupt):
        result.conflicts = find_conflicts(case, seconds)
    if keys := result.conflicts:
        result.message = (
            f"these cannot all be met: {', '.join(keys)}" if keys[1:] else f"{keys[0]} cannot be met"
        )


def _attach_design(result: Result, case: Case, model: Any) -> None:
    result.kind, result.changes, result.unit = case.kind, case.changes, case.objective_unit
    if not result.verified:
        return
    total = pyo.value(model.total)
    design = Kind(case.kind).design(case, model)
    if result.objective is not None and model.objective.active and model.objective.expr is model.total:
        result.objective += pyo.value(model.total) - total  # reading a design may clear solver noise
    audit = audit_design(case, design.rows(), design.costs, pyo.value(model.total))
    result.max_violation = max(result.max_violation or 0.0, audit.max_violation)
    result.checks = audit.checks
    if audit.passed:
        result.design = design
    else:
        result.status, result.verified, result.objective, result.gap = "error", False, None, None
        result.message = "the design failed the independent check: " + "; ".join(audit.failures[:3])
