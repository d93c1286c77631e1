"""The size and the price of every pipe, compressor and purifier, and what the plant has of them already.

Each is a block of `model.equipment`, filled by `disjunctions.retrofit`. Beside that it has `load`, what each
mode asks of it, its `size`, its `law`, and `there`, the size that stands there today or is moved there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from disjunctions import CostLaw, is_bought, relocation, retrofit
from disjunctions.cost import span
from gdpnet.networks.common.equipment import Law
from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.flows import flow, laid, periods
from gdpnet.networks.hydrogen.formulation.layout import Line, Node, key
from gdpnet.networks.hydrogen.formulation.running import power, work
from transforms.components import Block, Expression


def pipe_along(line: Line) -> str:
    return f"pipe {line[0]} -> {line[1]}"


def compressor_at(site: Node | str) -> str:
    return f"compressor at {site}"


def add_equipment(model: Block, case: HydrogenCase) -> None:
    model.equipment = pyo.Block(pyo.Any)
    _add_pipes(model, case)
    _add_purifiers(model, case)
    _add_compressors(model, case)
    if case.existing and case.retrofit.max_changes is not None:
        model.changed = pyo.Var(list(model.equipment), bounds=(0, 1))
        model.changes = pyo.ConstraintList()
        for name, item in model.equipment.items():
            model.changes.add(model.changed[name] >= is_bought(item))
        for machine, block in model.relocation.items():
            for site in (site for site in block.at if site != case.old_compressors[machine][0]):
                model.changes.add(model.changed[compressor_at(site)] >= block.at[site].binary_indicator_var)
        model.change_cap = pyo.Constraint(expr=sum(model.changed.values()) <= case.retrofit.max_changes)


def capital_costs(model: Block) -> dict[str, Expression]:
    """By the year."""
    costs = {
        f"{kind}s": sum(item.cost for name, item in model.equipment.items() if name.startswith(kind))
        for kind in ("pipe", "compressor", "purifier")
    }
    costs["compressors"] += sum(block.cost for block in model.relocation.values())
    return costs


def _annual(case: HydrogenCase, law: Law[Any] | None, times: float = 1.0, unit: float = 1.0) -> CostLaw:
    return law.annual(case.costs.annual_factor * times, unit) if law else CostLaw()


def _size(item: Block, loads: Sequence[Expression], law: CostLaw, most: float = math.inf) -> None:
    item.law = law
    item.load = pyo.Expression(range(len(loads)), rule=dict(enumerate(loads)))
    item.size = pyo.Var(bounds=(0, max(law.min_size, min(most, max(span(load)[1] for load in loads)), 1e-3)))
    item.carries = pyo.Constraint(item.load.index_set(), rule=lambda item, i: item.load[i] <= item.size)


def _buy(item: Block, installed: float, may_grow: bool = True) -> None:
    """More capacity is a second unit beside the first, and is priced as one."""
    item.there = min(installed, item.size.ub)
    if installed:
        retrofit(item, item.size, item.there, enlarged=item.law if may_grow else None)
    else:
        retrofit(item, item.size, 0.0, new=item.law)


def _used_if(item: Block, any_of: list[Expression]) -> None:
    item.used = pyo.LogicalConstraint(expr=pyo.lor(*any_of).equivalent_to(~item.unused.indicator_var))


def _add_pipes(model: Block, case: HydrogenCase) -> None:
    positions, installed = case.positions, case.existing_pipes
    for line in model.layout.lines if case.costs.pipe else ():
        item, (start, end) = model.equipment[pipe_along(line)], (positions[str(node)] for node in line)
        item.length = (
            math.fsum(abs(a - b) for a, b in zip(start, end, strict=True))
            if start and end
            else case.costs.pipe_length
        )
        law = _annual(case, case.costs.pipe, times=item.length * case.in_own_unit("length"))
        _size(item, [period.flow[key(line)] for period in periods(model)], law)
        _buy(item, installed.get(key(line), 0.0))
        _used_if(item, [laid(model, line)])


def _add_purifiers(model: Block, case: HydrogenCase) -> None:
    installed = {unit.name: unit.max_feed for unit in case.existing.purifiers} if case.existing else {}
    for unit in case.purifiers:
        inlet, law = Node("purifier", unit.name), unit.cost or case.costs.purifier
        item, most = model.equipment[str(inlet)], max(p.layout.capacity(inlet) for p in periods(model))
        _size(item, [flow(p, model.layout.into(inlet)) for p in periods(model)], _annual(case, law), most)
        _buy(item, installed.get(unit.name, 0.0), may_grow=law is not None)
        _used_if(item, [period.purifier[unit.name].present.indicator_var for period in periods(model)])


def _add_compressors(model: Block, case: HydrogenCase) -> None:
    layout, old = model.layout, case.old_compressors
    law = _annual(case, case.costs.compressor, unit=case.in_own_unit("power"))
    for listed in case.compressors if case.compressors_may_grow and case.pressures_count else ():
        machine = Node("compressor", listed.name)
        if rate := work(layout, (machine, machine)):
            item = model.equipment[str(machine)]
            _size(item, [power(period, machine) for period in periods(model)], law)
            _buy(item, rate * listed.max_flow)

    sites = [*map(str, layout.boosters)]
    move, prices = _annual(case, case.retrofit.move, unit=case.in_own_unit("power")), {}
    for name, (home, size) in old.items():
        elsewhere: dict[str, float] = dict.fromkeys(sites, float(move(size))) if case.retrofit.move else {}
        prices[name] = elsewhere | ({home: 0.0} if home in sites else {})
    visitors = {site: [name for name in old if site in prices[name]] for site in sites}
    largest = {site: max(old[name][1] for name in names) for site, names in visitors.items() if names}
    model.installed = pyo.Var(list(largest), bounds=lambda _, site: (0, largest[site]))
    model.relocation = pyo.Block([name for name in old if prices[name]])
    for name, block in model.relocation.items():
        relocation(block, old[name][1], model.installed, prices[name])

    for node, lines in layout.boosters.items():
        item, site = model.equipment[compressor_at(node)], str(node)
        most = max(
            max(work(layout, line) for line in lines) * p.layout.capacity(node) for p in periods(model)
        )
        _size(item, [power(period, node) for period in periods(model)], law, most)
        if here := {name: model.relocation[name].at[site] for name in visitors[site]}:
            item.there = pyo.Expression(
                expr=sum(old[n][1] * at.binary_indicator_var for n, at in here.items())
            )
            retrofit(
                item,
                item.size,
                model.installed[site],
                enlarged=law if case.compressors_may_grow else None,
                new=law,
            )
            is_old = 1 - item.new.binary_indicator_var - item.unused.binary_indicator_var
            item.one_machine = pyo.Constraint(
                expr=sum(at.binary_indicator_var for at in here.values()) == is_old
            )
        else:
            _buy(item, 0.0)
        _used_if(item, [laid(model, line) for line in lines])
