"""Rows for the pressure steps that hold whichever machines run, so that they need no M."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from disjunctions.cost import span
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.layout import Leg
from gdpnet.networks.heat_network.model import inlet, outlet

_SLACK = 1e-6


def add_machine_floors(block: Any, case: HeatNetworkCase, model: Any) -> None:
    """`level` is the logarithm of a leg's pressure. Each change of level takes or gives some work."""
    routes = [legs for legs in model.layout.routes.values() if len(legs) > 1]
    block.level = pyo.Var([leg.name for legs in routes for leg in legs])
    block.rows = rows = pyo.ConstraintList()
    for name, level in block.level.items():
        pressure = model.leg[name].pressure
        level.bounds = math.log(pressure.lb), math.log(pressure.ub)
        rows.add(level == pyo.log(pressure))
    for before, after in (pair for legs in routes for pair in pairwise(legs)):
        step = model.step[before.stream.name, before.number]
        _add_work(block, case, model, before, after)
        kind = "compressor" if after.hot else "turbine"
        if (machine := step.component(kind)) is not None:
            law, runs = model.layout.machine_law(kind), machine.binary_indicator_var
            rows.add(step.work <= step.work.ub * runs)
            rows.add(step.cost >= law.range(step.work.ub)[0] * runs)
            rows.add(step.cost >= law.fixed * runs + law.variable(step.work))
    if len(model.shafts.drive):
        taken, given = (
            sum(step.work for step in model.step.values() if step.component(kind) is not None)
            for kind in ("compressor", "turbine")
        )
        rows.add(sum(drive.electricity for drive in model.shafts.drive.values()) >= taken - given)


def _add_work(block: Any, case: HeatNetworkCase, model: Any, before: Leg, after: Leg) -> None:
    """A compressor takes least with the coldest gas, and a turbine gives most with the hottest."""
    step, rows, sign = model.step[before.stream.name, before.number], block.rows, 1 if after.hot else -1
    efficiency, exponent = case.settings.efficiency, 1 - 1 / case.settings.heat_capacity_ratio
    change = sign * (block.level[after.name] - block.level[before.name])
    working = sum(term.binary_indicator_var for term in step.choice.disjuncts if term.local_name != "bypass")
    rows.add(change >= -_SLACK)
    rows.add(change <= span(change)[1] * working + _SLACK)
    (coldest, hottest), kelvins = before.temperature, step.work / before.heat_capacity_flow
    if step.component("valve") is None:
        rows.add(kelvins == sign * (inlet(model, after) - outlet(model, before)))
    if after.hot:
        rows.add(efficiency * kelvins / coldest >= pyo.exp(exponent * change) - 1 - _SLACK)
    else:
        rows.add(kelvins / (efficiency * hottest) <= 1 - pyo.exp(-exponent * change) + _SLACK)
