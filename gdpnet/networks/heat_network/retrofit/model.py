"""What a retrofit adds to the stage-wise model: today's units between the stages, and what is paid for.

`existing[name]` is a unit where it stands today, and `place[name]` its choice to stay or move.
Every exchanger and step has a block `purchase`, in which it is kept, enlarged, new or unused.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from disjunctions import CostLaw, Each, choose, exchanger, is_bought, retrofit
from disjunctions.heat.exchanger import chen_mean, logarithmic_mean
from gdpnet.networks.common.equipment import law_of
from gdpnet.networks.heat_network.existing.order import Position
from gdpnet.networks.heat_network.existing.plant import SIDES, Unit
from gdpnet.networks.heat_network.existing.schema import Existing
from gdpnet.networks.heat_network.formulation.layout import Layout, Leg
from transforms.components import Block, Expression

MARGIN = 1 + 2e-6
"""On an installed size. An optimum that is handed back fits only to the solver's tolerance."""
_LEAST_SHARE = 1e-3
"""Of a stream's flow, in a branch that is in use."""


def annual(layout: Layout, law: Any, size: str = "area") -> CostLaw:
    return law.annual(layout.case.costs.annual_factor, layout.case.in_own_unit(size))


def laws(layout: Layout, kind: str) -> tuple[CostLaw, CostLaw]:
    """Of a new exchanger, heater or cooler, and of more area on an old one."""
    new = law_of(layout.case.costs, kind)
    return annual(layout, new), annual(layout, layout.case.retrofit.added(new, "area"))


def slots(model: Block) -> dict[str, tuple[Block, str, str, str]]:
    """Where a new or moved unit may stand, by a label: its block, its kind, and its hot and cold side."""
    found = {f"{h}, {c}, {k}": (unit, "exchanger", h, c) for (h, c, k), unit in model.match.items()}
    for leg in model.layout.legs:
        for utility in leg.utilities:
            sides = ("cooler", leg.name, utility.name) if leg.hot else ("heater", utility.name, leg.name)
            found[f"{leg.name}, {utility.name}"] = (model.service[leg.name, utility.name], *sides)
    return found


def add_existing(model: Block, layout: Layout) -> None:
    """Today's units in their own order, with their splits. Branches may mix at any temperatures."""
    plant, legs = layout.plant, {leg.name: leg for leg in layout.legs}
    model.existing = pyo.Block(list(plant.units))
    ends: dict[tuple[str, str], Any] = {}
    for name, unit in plant.units.items():
        most = min(legs[side].most_heat for side in (unit.hot, unit.cold) if side in legs)
        model.existing[name].duty = pyo.Var(bounds=(0, most))
        if utility := plant.utilities.get(plant.utility_of(unit) or ""):
            ends[name, utility.type] = utility.temperatures
    for leg in layout.legs:
        model.leg[leg.name].today = pyo.Block(range(len(plant.courses[leg.name])))
        for number, position in enumerate(plant.courses[leg.name]):
            ends |= _add_position(model, leg, number, position)
    for name, unit in plant.units.items():
        block = model.existing[name]
        exchanger(
            block,
            block.duty,
            ends[name, "hot"],
            ends[name, "cold"],
            transfer_coefficient=1 / layout.resistance(unit),
            min_approach=unit.approach,
            law=CostLaw(),
            mean=logarithmic_mean if layout.case.asks_for_free else chen_mean,
        )
    for leg in layout.legs:
        for number, position in enumerate(plant.courses[leg.name]):
            if position[1:]:
                _limit_split(model, leg, model.leg[leg.name].today[number], position)


def _limit_split(model: Block, leg: Leg, block: Block, position: Position) -> None:
    """A branch is in use if one of its units is. It then has some flow, and counts."""
    settings, units = model.layout.case.settings, model.layout.plant.units
    block.in_use = pyo.Var(range(len(position)), bounds=(0, 1))
    for branch, names in enumerate(position):
        least = min(_LEAST_SHARE, units[names[0]].shares.get(SIDES[not leg.hot], 1.0))
        block.rows.add(block.share[branch] >= max(least, settings.min_branch_share) * block.in_use[branch])
        for name in names:
            block.rows.add(block.in_use[branch] >= _is(model.existing[name], "present"))
    if settings.max_branches:
        block.rows.add(sum(block.in_use.values()) <= settings.max_branches)


def _add_position(model: Block, leg: Leg, number: int, position: Position) -> dict[tuple[str, str], Any]:
    """Its balances. Returns the inlet and outlet temperature of each of its units, by name and side."""
    layout, block, side = model.layout, model.leg[leg.name].today[number], SIDES[not leg.hot]
    flow, first = leg.heat_capacity_flow * (1 if leg.hot else -1), layout.stations[leg]["today", number]
    before, after = (model.leg[leg.name].temperature[i] for i in (first, first + 1))
    names = [name for branch in position for name in branch]
    block.rows = pyo.ConstraintList()
    block.rows.add(flow * (before - after) == sum(model.existing[name].duty for name in names))
    if len(names) == 1:
        return {(names[0], side): (before, after)}
    levels = [layout.coldest, layout.hottest, *(t for u in layout.case.utilities for t in u.temperatures)]
    reach = (min(levels), leg.temperature[1]) if leg.hot else (leg.temperature[0], max(levels))
    block.share, block.outlet = pyo.Var(range(len(position)), bounds=(0, 1)), pyo.Var(names, bounds=reach)
    block.rows.add(sum(block.share.values()) == 1)
    ends = {}
    for share, branch in zip(block.share.values(), position, strict=True):
        level = before
        for name in branch:
            block.rows.add(flow * share * (level - block.outlet[name]) == model.existing[name].duty)
            ends[name, side] = level, (level := block.outlet[name])
    return ends


def add_purchases(model: Block, layout: Layout) -> None:
    plant, places = layout.plant, slots(model)
    model.place, model.links = pyo.Block(list(plant.units)), pyo.ConstraintList()
    arrivals: dict[str, list[tuple[float, Expression]]] = {label: [] for label in places}
    changes = []
    for name, unit in plant.units.items():
        block, place = model.existing[name], model.place[name]
        _add_purchase(model, block, MARGIN * unit.area, None, laws(layout, unit.kind)[1])
        _add_place(place, layout, unit, [label for label, at in places.items() if _may_move(unit, *at[1:])])
        model.links.add(_is(block, "present") <= _is(place, "stays"))
        if unit.is_barred:
            model.links.add(_is(block, "present") == 0)
        for label, term in place.moved.items():
            arrivals[label].append((unit.area, term.binary_indicator_var))
            changes.append(term.binary_indicator_var)
        changes.append(is_bought(block.purchase))
    for label, (block, kind, *_) in places.items():
        installed = 0.0
        if arrivals[label]:
            installed = block.installed = pyo.Var(bounds=(0, max(area for area, _ in arrivals[label])))
            model.links.add(installed == sum(area * comes for area, comes in arrivals[label]))
        _add_purchase(model, block, MARGIN * installed, *laws(layout, kind))
        if arrivals[label]:
            reused = _is(block.purchase, "kept") + _is(block.purchase, "enlarged")
            model.links.add(reused == sum(comes for _, comes in arrivals[label]))
        changes.append(_is(block.purchase, "new"))
    changes += [_add_machine(model, layout, leg) for leg in layout.legs if not leg.is_last]
    model.changes = pyo.Expression(expr=sum(changes))
    if layout.case.retrofit.max_changes is not None and not pyo.is_constant(model.changes.expr):
        model.few_changes = pyo.Constraint(expr=model.changes.expr <= layout.case.retrofit.max_changes)


def _is(block: Block, alternative: str) -> Expression:
    term = block.component(alternative)
    return 0 if term is None else term.binary_indicator_var


def _may_move(unit: Unit, kind: str, hot: str, cold: str) -> bool:
    return kind == unit.kind and (hot == unit.hot or cold == unit.cold)


def _add_place(place: Block, layout: Layout, unit: Unit, labels: list[str]) -> None:
    law = annual(layout, layout.case.retrofit.moving(law_of(layout.case.costs, unit.kind)))
    price = max(law(unit.area), 0.0)
    place.cost = pyo.Var(bounds=(0, price))
    moved = Each({label: {"price": place.cost == price} for label in labels})
    choose(place, stays={"free": place.cost == 0}, moved=moved)


def _add_purchase(model: Block, unit: Block, installed: Any, new: CostLaw | None, added: CostLaw) -> None:
    """The exchanger was built at no price, and gets its price here."""
    unit.area.setub(max(unit.area.ub, new.min_size if new else 0.0, 1e-3))
    unit.cost.setub(max(0.0, *(law.range(unit.area.ub)[1] for law in (new, added) if law)))
    unit.purchase = pyo.Block()
    retrofit(unit.purchase, unit.area, installed, enlarged=added, new=new, cost=unit.cost)
    model.links.add(_is(unit.purchase, "unused") == _is(unit, "absent"))


def unpriced(machine: Existing | None, kind: str, law: CostLaw | None) -> CostLaw | None:
    """The range of a step's machine, which its `purchase` prices. One that is there may run at any load."""
    if law is None or (machine and machine.type == kind):
        return law and CostLaw()
    return replace(law, fixed=0.0, linear=0.0, coefficient=0.0)


def _add_machine(model: Block, layout: Layout, leg: Leg) -> Expression:
    """Returns the number of changes to the step after the leg."""
    case, step, old = (
        layout.case,
        model.step[leg.stream.name, leg.number],
        layout.plant.machines.get(leg.name),
    )
    kind = next((kind for kind in ("compressor", "turbine") if step.component(kind) is not None), None)
    changes = 0 if old and old.type == "valve" else _is(step, "valve")
    if kind:
        law, installed = getattr(case.costs, kind), old.power or 0.0 if old and old.type == kind else 0.0
        step.purchase = pyo.Block()
        added, new = annual(layout, case.retrofit.added(law, "power"), "power"), annual(layout, law, "power")
        retrofit(step.purchase, step.work, MARGIN * installed, enlarged=added, new=None if installed else new)
        model.links.add(_is(step.purchase, "unused") + _is(step, kind) == 1)
        changes += is_bought(step.purchase)
    return changes


def step_cost(step: Block) -> Expression:
    purchase = step.component("purchase")
    return step.cost if purchase is None else step.cost + purchase.cost
