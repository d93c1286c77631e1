"""Fit real fluids again around the design found, and search again, so that it does not hang on the range."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Mapping
from typing import cast

import pandas as pd

import transforms
from gdpnet.errors import InputError, InputWarning
from gdpnet.networks.common.design import Design
from gdpnet.networks.common.real import is_real, model_part
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.real.review import add_real_design
from gdpnet.solving.checking import check_design
from gdpnet.solving.result import Result
from transforms.running.options import Option, Options

Solve = Callable[[WorkHeatCase, transforms.Method, dict[str, Option]], Result]
"""Solves a case once, by a method and with these options."""

_FIRST = 2 / 3
"""The share of the time limit that the case as given has."""
_CLOSE = 1.0
"""Kelvin. A fit that is this close leaves nothing to gain."""
_MARGIN, _STEP = 10.0, 5.0
"""Kelvin. The new range has this margin around the design, and ends on a multiple of the step."""
_SIZING = 1.0
"""The least seconds that are kept for sizing the second design."""


def solve_refitting(
    case: WorkHeatCase, method: transforms.Method, options: Mapping[str, Option], solve: Solve
) -> Result:
    """The result is that of the case as given. Only its real design may come from the second search.

    That design is sized within the limits of the case as given, and is checked against it.
    """
    started, settings = time.monotonic(), Options.among(options)
    is_rough = any((case.properties(carrier).error or 0.0) > _CLOSE for carrier in case.carriers)
    if not (is_rough and method.seeks_designs and settings.hints) or settings.excluded:
        return solve(case, method, dict(options))
    share = 1.0 if settings.limits_work else _FIRST
    result = solve(case, method, {**options, "time_limit": share * settings.time_limit})
    solved = time.monotonic()
    sizing = max(_SIZING, solved - started - share * settings.time_limit)  # as long as the first took
    deadline = started + settings.time_limit - sizing
    if result.interrupted or solved + _SIZING > deadline:
        return result
    narrow = _around(case, result.design) if result.design else None
    again = {**options, "time_limit": deadline - time.monotonic()}
    if narrow and again["time_limit"] > 0:
        again |= {"progress": None, "relaxation": False, "multipliers": False}
        # A first solve that ended in a proof is soon done again. Otherwise, all the time goes to designs.
        how = (
            method if result.status == "optimal" or settings.limits_work else transforms.get_method("search")
        )
        second = solve(narrow, how, again)
        result.interrupted = second.interrupted
        if second.design:
            _keep_cheaper(case, result, second.design, narrow.settings.temperature)
    elif result.status == "no-solution" and again["time_limit"] > 0 and not settings.limits_work:
        second = solve(case, method, again | {"seed": (settings.seed + 1) % 2**30})
        result = second if second.design or second.status == "infeasible" else result
        result.seed = settings.seed
    result.seconds = time.monotonic() - started - result.refutation_seconds
    return result


def _around(case: WorkHeatCase, design: Design) -> WorkHeatCase | None:
    """The case over the temperatures that the design needs, if those are fewer than it was given."""
    blocks = design.tables.get("real_blocks", design.tables["blocks"])
    levels = blocks.filter(like="_temperature").to_numpy().ravel().tolist()
    for stream in case.streams:
        levels += [stream.supply_temperature, *(stream.final_temperatures or ())]
    low = max(_STEP * math.floor((min(levels) - _MARGIN) / _STEP), case.settings.temperature[0])
    high = min(_STEP * math.ceil((max(levels) + _MARGIN) / _STEP), case.settings.temperature[1])
    if (low, high) == case.settings.temperature:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            return cast(
                "WorkHeatCase", case.with_changes({"settings.temperature": [f"{low} K", f"{high} K"]})
            )
        except InputError:  # CoolProp has too little of a fluid there
            return None


def _keep_cheaper(case: WorkHeatCase, result: Result, found: Design, levels: tuple[float, float]) -> None:
    design, other, before = result.design, model_part(found), result.real_cost
    assert design
    try:
        cost = add_real_design(case, other)
    except ValueError:
        return
    if cost is None or (before is not None and cost > before - 1e-4 * abs(before)):
        return
    kept = design.tables
    design.tables = kept | {name: frame for name, frame in other.tables.items() if is_real(name)}
    recorded = case if result.changes == case.changes else case.with_changes(result.changes)
    if not check_design(recorded, design.rows(), design.costs, sum(design.costs.values())).passed:
        design.tables = kept
        return
    design.units = other.units | design.units
    totals = kept.get("total_costs", pd.DataFrame({"basis": ["the model"], "cost": [result.objective]}))
    row = pd.DataFrame({"basis": ["real fluids, fitted and searched again"], "cost": [cost]})
    design.tables["total_costs"] = pd.concat([totals, row], ignore_index=True)
    design.notes.append(
        "the design on real fluids comes from a second search, "
        f"on a fit from {levels[0]:g} to {levels[1]:g} K: "
        f"it costs {cost:,.0f} {result.unit}, and its structure may differ from the model's"
    )
    result.add_notes(design.notes[-1])
