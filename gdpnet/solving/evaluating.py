"""Cost and check a design that the user gives, after filling its blanks."""

from __future__ import annotations

import os
import time
from dataclasses import replace

from gdpnet.errors import InputError
from gdpnet.inputs.designs import Source, read_design
from gdpnet.inputs.loading import load
from gdpnet.networks.common.case import Case
from gdpnet.networks.hydrogen.today import run_today
from gdpnet.networks.kinds import Kind
from gdpnet.solving.checking import attach_checked, check_design, describe
from gdpnet.solving.filling import fill
from gdpnet.solving.result import Result
from transforms import defaults
from transforms.running.options import Options
from transforms.running.result import OWN

_NAME = "evaluate"


def evaluate(
    case: Case | str | os.PathLike[str] | dict[str, object],
    design: Source,
    *,
    time_limit: float = defaults.TIME_LIMIT,
    seed: int = defaults.SEED,
) -> Result:
    """The checked result of a given design: a CSV file or a folder of them, a workbook, tables, or a result.

    The duties, flows and pressures that it gives are kept, and its blanks are optimised. The status is
    `feasible`, with no bound. A design that cannot work raises `DesignError`, with each limit that it breaks.
    """
    started, options = time.monotonic(), Options(time_limit, seed=seed)
    case = load(case) if isinstance(case, str | os.PathLike | dict) else case
    if not isinstance(case, Case):
        raise InputError("a design is evaluated on a case, not on a model")
    given, taker = read_design(case, design), Kind(case.kind).given
    if hasattr(taker, "complete"):
        found = taker.complete(case, given, started + time_limit, seed)
    else:
        run_today(case, time_limit)
        found = fill(
            case, given, replace(options, time_limit=max(started + time_limit - time.monotonic(), 0.01))
        )
    total = sum(found.costs.values())
    if failures := check_design(case, found.rows(), found.costs, total).failures:
        raise given.refusal(failures)
    result = Result(_NAME, "feasible", total, verified=True, seed=seed, target=case.name, algorithm=OWN)
    describe(result, case)
    attach_checked(result, case, found, total)
    result.found_by, result.assumptions = _NAME, result.assumptions + given.assumptions
    result.seconds = result.solve_seconds = time.monotonic() - started
    return result
