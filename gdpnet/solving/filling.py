"""Fill the blanks of a given design on its case's model, or find by how much it misses the limits."""

from __future__ import annotations

import time
from typing import Any

import pyomo.environ as pyo

import transforms
from gdpnet.networks.building import case_of
from gdpnet.networks.common.case import Case
from gdpnet.networks.common.checklist import TOLERANCE
from gdpnet.networks.common.design import Design
from gdpnet.networks.common.given import Given, Kept, Structure, as_written
from gdpnet.networks.kinds import Kind
from gdpnet.solving.checking import check_design
from transforms.components import Block
from transforms.running.options import Options

_ROOM = 2e-6
"""The share by which given numbers may move, if they contradict each other in their last digits."""
_KEEPING = 1e3
"""The price of moving a given number, against that of missing a limit by the same share."""
_LEAST_SECONDS, _DIAGNOSIS = 2.0, 10.0


def fill(case: Case, given: Given, options: Options) -> Design:
    kind, deadline = Kind(case.kind), time.monotonic() + options.time_limit
    laid: Structure = kind.given.lay(case, given)
    model = laid.model
    for term in laid.chosen:
        term.indicator_var.fix(True)
    model.given = block = pyo.Block()
    block.moved = pyo.Var(range(len(laid.kept)), (1, -1), bounds=(0, 0))
    block.kept = pyo.ConstraintList()
    for i, kept in enumerate(laid.kept):
        block.kept.add((kept.amount - kept.level) / _size(kept) == block.moved[i, 1] - block.moved[i, -1])

    def solve(room: float, seconds: float, gap: float) -> transforms.Result:
        block.moved.setub(room)
        more: dict[str, Any] = {"time_limit": max(seconds, _LEAST_SECONDS), "gap": gap, "seed": options.seed}
        result = transforms.solve(model, "auto", hints=False, **more)
        if result.interrupted and not result.verified:
            raise KeyboardInterrupt
        return result

    def read() -> Design:
        design = kind.design(case_of(model) or case, model)
        design.notes += laid.notes
        return design

    for room in (0.0, _ROOM):
        result = solve(room, (deadline - time.monotonic()) / 2, options.gap)
        if result.verified:
            design = read()
            design.notes += ["the blanks are the best found in the time"] * (result.status != "optimal")
            return design
    verdict = "it cannot work" if result.status == "infeasible" else "no way to make it work was found"
    _soften(model, laid)
    faults = []
    if solve(100.0, min(deadline - time.monotonic(), _DIAGNOSIS), 1e-3).verified:
        for kept in laid.kept:
            if abs((level := pyo.value(kept.amount)) - kept.level) > TOLERANCE * _size(kept):
                levels = [as_written(case, x, kept.unit) for x in (kept.level, level)]
                faults.append(
                    "{} is {}, and the nearest that the rest allows is {}".format(kept.what, *levels)
                )
        for end in laid.ends if faults else ():
            if abs(pyo.value(end.amount) - end.level) <= TOLERANCE * _size(end):
                faults.append(f"{end.what} is then at its limit of {as_written(case, end.level, end.unit)}")
        design = read()
        failures = check_design(case, design.rows(), design.costs, sum(design.costs.values())).failures
        faults += [
            failure for failure in failures if not failure.startswith("the cost of")
        ]  # none was sought
    raise given.refusal(faults or [f"{verdict}, whatever its duties and flows"])


def _size(kept: Kept) -> float:
    return abs(kept.level) or 1.0


def _soften(model: Block, laid: Structure) -> None:
    """Minimise what the demands are missed by, and before that what the given numbers move by."""
    block = model.given
    block.missed = pyo.Var(range(len(laid.demands)), (1, -1), bounds=(0, 100))
    for i, (row, size) in enumerate(laid.demands):
        body = row.body + size * (block.missed[i, 1] - block.missed[i, -1])
        row.set_value(body == row.upper if row.equality else (row.lower, body, row.upper))
    model.objective.deactivate()
    block.goal = pyo.Objective(expr=sum(block.missed.values()) + _KEEPING * sum(block.moved.values()))
