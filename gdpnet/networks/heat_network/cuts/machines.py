"""Rows for the pressure steps that hold whichever machines run, so that they need no M."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from disjunctions.cost import CostLaw, span
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.formulation.layout import Layout, Leg
from gdpnet.networks.heat_network.model import inlet, outlet, stage_span
from transforms.components import Block, Expression, Variable

_SLACK = 1e-6
_PIECES = 6


def add_machine_floors(block: Block, case: HeatNetworkCase, model: Block) -> None:
    """In logarithms, a machine's change of temperature is almost linear in its change of pressure."""
    block.rows, block.logarithm = pyo.ConstraintList(), pyo.VarList()
    block.filled, block.passed = pyo.VarList(bounds=(0, 1)), pyo.VarList(domain=pyo.Binary)
    if not len(model.step):
        return
    known: dict[int, Any] = {}

    def log(variable: Variable) -> Expression:
        if id(variable) not in known:
            level = known[id(variable)] = block.logarithm.add()
            level.bounds = tuple(map(math.log, span(variable)))
            block.rows.add(level == pyo.log(variable))
        return known[id(variable)]

    for legs in model.layout.routes.values():
        for before, after in pairwise(legs):
            _add_step(block.rows, log, model, before, after)
    entropy = (
        leg.heat_capacity_flow * (log(stage_span(model, leg)[1]) - log(inlet(model, leg)))
        for leg in model.layout.legs
    )
    block.rows.add(sum(entropy) / max(leg.heat_capacity_flow for leg in model.layout.legs) >= -_SLACK)
    block.work = pyo.Var(["compressor", "turbine"])
    for kind, total in block.work.items():
        _add_costs(block, model, kind, total)
    if len(model.shafts.drive):
        bought = sum(drive.electricity for drive in model.shafts.drive.values())
        block.rows.add(bought >= block.work["compressor"] - block.work["turbine"])


def _add_step(rows: Any, log: Callable[[Any], Any], model: Block, before: Leg, after: Leg) -> None:
    """`change` is that of the logarithm of the pressure, the way the step goes."""
    step, sign = model.step[before.stream.name, before.number], 1 if after.hot else -1
    gas = model.layout.gas(before)
    pressures = model.leg[before.name].pressure, model.leg[after.name].pressure
    change = sign * (log(pressures[1]) - log(pressures[0]))
    largest = max(span(change)[1], _SLACK)
    working = sum(term.binary_indicator_var for term in step.choice.disjuncts if term.local_name != "bypass")
    rows.add(change >= -_SLACK)
    rows.add(change <= largest * working + _SLACK)
    exponent, factor = sign * (1 - 1 / gas.heat_capacity_ratio), gas.efficiency**-sign
    start, end = outlet(model, before), inlet(model, after)
    kelvins, extreme = sign * step.work / before.heat_capacity_flow, before.temperature[not after.hot]
    rows.add(kelvins / (factor * extreme) >= pyo.exp(exponent * change) - 1 - _SLACK)
    warming, leeway = log(end) - log(start), _SLACK
    tangent, secant = factor * exponent, math.log1p(factor * math.expm1(exponent * largest)) / largest
    if step.component("valve") is None:
        rows.add(kelvins == end - start)
    else:
        throttles = step.valve.binary_indicator_var
        most = abs(gas.joule_thomson) * max(span(pressures[0] - pressures[1])[1], 0.0)
        rows.add(end - start - kelvins <= most * throttles)
        rows.add(end - start - kelvins >= -most * throttles)
        leeway += (most / min(start.lb, end.lb) + abs(tangent) * largest) * throttles
    rows.add(warming >= min(tangent, secant) * change - leeway)
    rows.add(warming <= max(tangent, secant) * change + leeway)


def _add_costs(block: Block, model: Block, kind: str, total: Expression) -> None:
    """Under a concave law, several machines cost at least as much as one that does all their work."""
    rows, law = block.rows, model.layout.machine_law(kind)
    steps = [step for step in model.step.values() if step.component(kind) is not None]
    most = sum(step.work.ub for step in steps)
    total.bounds = min(_least_compression(model.layout) if kind == "compressor" else 0.0, most), most
    rows.add(total == sum(step.work for step in steps))
    running = [step.component(kind).binary_indicator_var for step in steps]
    for step, runs in zip(steps, running, strict=True):
        rows.add(step.work <= step.work.ub * runs)
        rows.add(step.cost >= law.range(step.work.ub)[0] * runs)
        rows.add(step.cost >= law.fixed * runs + law.variable(step.work))
        if law.is_concave and step.work.ub > law.min_size:
            _add_pieces(block, step, runs, law)
    if len(steps) > 1 and law.is_concave:
        rows.add(sum(step.cost for step in steps) >= law.fixed * sum(running) + law.variable(total))


def _add_pieces(block: Block, step: Any, runs: Any, law: CostLaw) -> None:
    """Chords under a concave law, `filled` in order. Their binaries let SCIP branch on the size early."""
    low, high = math.sqrt(law.min_size), math.sqrt(step.work.ub)
    sizes = [(low + (high - low) * i / _PIECES) ** 2 for i in range(_PIECES + 1)]
    shares = [block.filled.add() for _ in range(_PIECES)]
    block.rows.add(shares[0] <= runs)
    for earlier, later in pairwise(shares):
        passed = block.passed.add()
        block.rows.add(later <= passed)
        block.rows.add(passed <= earlier)

    def along(levels: list[float]) -> Expression:
        return levels[0] * runs + sum(x * (b - a) for x, (a, b) in zip(shares, pairwise(levels), strict=True))

    block.rows.add((step.work - along(sizes)) / sizes[-1] == 0)
    block.rows.add(step.cost >= along([law(size) for size in sizes]))


def _least_compression(layout: Layout) -> float:
    """With equal ratios, and the gas as cold as it may be before each."""
    work = 0.0
    for legs in layout.routes.values():
        stream = legs[0].stream
        compressed = [a for a, b in pairwise(legs) if b.hot]
        rates = [
            leg.heat_capacity_flow * leg.temperature[0] / layout.gas(leg).efficiency for leg in compressed
        ]
        if rates and stream.target_pressure and stream.supply_pressure:
            ratio = max(stream.target_pressure / stream.supply_pressure, 1.0) ** (1 / len(rates))
            work += len(rates) * min(rates) * (ratio ** (1 - 1 / layout.gas(legs[0]).heat_capacity_ratio) - 1)
    return work * (1 - _SLACK)
