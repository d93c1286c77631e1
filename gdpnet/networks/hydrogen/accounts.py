"""The money of a solved hydrogen network: sizes and investments, or the changes to the plant that exists."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pyomo.environ as pyo

from gdpnet.networks.common.design import Design, table
from gdpnet.networks.common.retrofit import Change
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.equipment import compressor_at
from transforms.components import Block

_NOISE = 1e-6
"""A load this little above a size is rounding, and buys nothing."""


def placed(model: Block) -> dict[str, str]:
    """By site, the existing compressor that stands there."""
    blocks = model.relocation.items() if model.layout.case.priced else ()
    return {site: name for name, block in blocks for site, at in block.at.items() if at.indicator_var.value}


def running_cost(model: Block) -> float:
    return float(sum(pyo.value(model.cost[name]) for name in ("utility", "power", "fuel_credit")))


def settle(case: HydrogenCase, model: Block) -> list[Change]:
    """Buy just what the flows need, since a design that is not optimal may pay for more, and list it."""
    old, factor = case.old_compressors, case.costs.annual_factor
    machines = {compressor_at(site): (name, site) for site, name in placed(model).items()}
    changes, working = [], set()
    for name, item in model.equipment.items():
        machine, site = machines.get(name, ("", ""))
        needed = max(float(pyo.value(load)) for load in item.load.values())
        installed = old[machine][1] if machine else float(pyo.value(item.there))
        is_kept = item.component("kept") is not None and item.kept.indicator_var.value
        grows = needed > installed * (1 + _NOISE) and not is_kept
        added = max(needed - installed, item.law.min_size) if grows else 0.0
        cost = item.law(added) if grows else 0.0
        item.cost.set_value(cost, skip_validation=True)
        what = ["enlarged" if installed else "new"] if grows else []
        if machine and needed > 0:
            working.add(machine)
            what = ["moved"] * (site != old[machine][0]) + what
            name, cost = f"compressor {machine}", cost + model.relocation[machine].cost.ub * ("moved" in what)
        if what:
            unit = "kW" if name.startswith("compressor") else case.unit("flow")
            changes.append(Change(name, " and ".join(what), site, installed, added, unit, cost / factor))
    moved = [change.name for change in changes if change.change.startswith("moved")]
    for name, block in model.relocation.items():
        block.cost.set_value(block.cost.ub if f"compressor {name}" in moved else 0.0)
    idle = {name: machine for name, machine in old.items() if name not in working}
    return changes + [
        Change(f"compressor {n}", "unused", at, kw, 0.0, "kW", 0.0) for n, (at, kw) in idle.items()
    ]


def unused(case: HydrogenCase, model: Block, design: Design) -> Iterator[Change]:
    """The pipes, purifiers and listed compressors that are there, and that no mode needs."""

    def row(name: str, size: float) -> Change:
        return Change(name, "unused", "", size, 0.0, case.unit("flow"), 0.0)

    for (origin, end), size in case.existing_pipes.items():
        name = f"pipe {origin} -> {end}"
        if name not in model.equipment or not any(map(pyo.value, model.equipment[name].load.values())):
            yield row(name, size if math.isfinite(size) else math.nan)
    for unit in case.existing.purifiers if case.existing else ():
        if unit.name not in set(design.purifiers.name):
            yield row(f"purifier {unit.name}", unit.max_feed)
    for machine in case.compressors if case.pressures_count else ():
        if machine.max_flow and machine.name not in set(design.compressors.name):
            yield row(f"compressor {machine.name}", machine.max_flow)


def add_investments(design: Design, case: HydrogenCase, model: Block, bought: list[Change]) -> None:
    rows = [
        {**one._asdict(), "size": one.added, "length": getattr(model.equipment[one.name], "length", None)}
        for one in bought
    ]
    design.tables["investments"] = table(rows, "name", "size", "size_unit", "length", "investment")
    design.units |= {"length": "m", "investment": case.currency}
