"""Solve from a design that the user gives, and never return a worse one."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from gdpnet.errors import InputError
from gdpnet.inputs.designs import Source, saved_design
from gdpnet.networks.building import case_of
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.checklist import Tables
from gdpnet.networks.kinds import Kind
from gdpnet.solving.evaluating import evaluate
from gdpnet.solving.result import Result
from gdpnet.units.numbers import number
from transforms import Move
from transforms.components import Block
from transforms.running.claim import BOUND_TOLERANCE, Claim
from transforms.running.options import Option, Options
from transforms.running.result import START, Progress, relative_gap
from transforms.search.starting import move_by_name, require_start

_NOT_BEATEN = "nothing better than the start was found"
_SHARE, _LEAST_SECONDS = 0.25, 10.0
"""For filling the blanks of a start."""


@dataclass(frozen=True)
class Known:
    """A checked design, as a start for any model of its case that can hold it."""

    kind: str
    tables: Tables

    def __call__(self, model: Block) -> Move | None:
        return Kind(self.kind).given.move_to(model, self.tables)


def is_ready(start: Source) -> bool:
    return start is None or callable(start)


def for_model(model: Block, options: Options) -> Source:
    """What `transforms.solve` takes. A model may differ from its case, so only the model judges a start."""
    start, case = options.start, case_of(model)
    is_named = isinstance(start, Mapping) and all(isinstance(x, int | float) for x in start.values())
    if case and Kind(case.kind).takes_designs and not is_named:
        return _known(_evaluated(case, start, options))
    try:
        require_start(model, values := _values(start))
    except (TypeError, ValueError) as error:
        raise InputError(str(error)) from None
    return partial(move_by_name, start=values)


def solve_from(case: Case, options: dict[str, Option], solve: Callable[..., Result]) -> Result:
    """`solve` takes the options."""
    started, settings = time.monotonic(), Options.among(options)
    if not Kind(case.kind).takes_designs:
        return solve(**options | {"start": for_model(case.build(False), settings)})
    given = _evaluated(case, settings.start, settings)
    spent, cost = time.monotonic() - started, given.objective or 0.0
    left = max(settings.time_limit - spent, settings.time_limit / 2)
    result = solve(**options | {"start": _known(given), "time_limit": left})
    result.seconds, result.build_seconds = result.seconds + spent, result.build_seconds + spent
    if result.status == "unsupported":
        return result
    steps = [step._replace(seconds=step.seconds + spent) for step in result.history]
    result.history = [Progress(result.method, spent, cost, None, None), *(_capped(s, cost) for s in steps)]
    if result.objective is not None and relative_gap(cost, result.objective) > BOUND_TOLERANCE:
        note = f"the start has {number(cost)} {result.unit}"
        note += ", and this is its structure sized again" * (result.found_by == START)
        return replace(result, message="; ".join(filter(None, (result.message, note))))
    if result.objective is not None and result.objective <= cost:
        notes = result.message, _NOT_BEATEN
        return replace(result, found_by=START, message="; ".join(filter(None, notes)))
    return _kept(result, given, settings.gap)


def _values(start: Source) -> Source:
    if not isinstance(start, str | os.PathLike):
        return start
    if Path(start).suffix.lower() != ".json":
        raise InputError(f"{start}: a start for this target is a result that --json wrote")
    return saved_design(Path(start), "values")["values"]


def _evaluated(case: Case, start: Source, options: Options) -> Result:
    return evaluate(
        case, start, time_limit=max(_SHARE * options.time_limit, _LEAST_SECONDS), seed=options.seed
    )


def _known(given: Result) -> Known:
    return Known(given.kind or "", given.design.rows() if given.design else {})


def _capped(step: Progress, cost: float) -> Progress:
    best = cost if step.objective is None else min(step.objective, cost)
    bound = None if step.bound is None or step.bound > best + 1e-9 * abs(best) else step.bound
    return step._replace(
        objective=best, bound=bound, gap=None if bound is None else relative_gap(best, bound)
    )


def _kept(result: Result, given: Result, gap: float) -> Result:
    """The method's result with the start's design. What was proved stands only if it admits that design."""
    cost, message = given.objective or 0.0, result.message_of_the_solve()
    notes = [message, given.message, _NOT_BEATEN]
    bound = float("inf") if result.status == "infeasible" else result.bound
    claim = Claim(gap, objective=cost, bound=-float("inf") if bound is None else bound)
    if is_outside := claim.excludes(cost):
        found = "has no design" if result.bound is None else f"has none below {number(result.bound)}"
        notes = [message * (result.bound is not None), given.message]
        notes.append(f"the case's model {found}, so the start lies outside it, and no bound is given")
        result = replace(result, root_bound=None, conflicts=[])
    is_bounded = bound is not None and not is_outside
    is_same = result.objective is not None and relative_gap(result.objective, cost) <= BOUND_TOLERANCE
    return replace(
        result if is_same else replace(result, choices={}, values={}, multipliers={}),
        **{
            name: getattr(given, name)
            for name in ("objective", "design", "verified", "max_violation", "checks")
        },
        status=result.status if result.status == "error" else claim.status if is_bounded else "feasible",
        bound=min(claim.bound, cost) if is_bounded else None,
        gap=claim.gap if is_bounded else None,
        found_by=START,
        message="; ".join(filter(None, notes)),
    )
