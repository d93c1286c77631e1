"""Rows for a retrofit that hold whatever is kept, moved or bought, so that they need no M."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from disjunctions import CostLaw, is_bought
from gdpnet.networks.common.equipment_check import log_mean
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.cuts.floors import Side, duty_floors
from gdpnet.networks.heat_network.retrofit.model import MARGIN, laws, slots
from transforms.components import Block


def add_purchase_floors(block: Block, case: HeatNetworkCase, model: Block) -> None:
    """Only the area beyond what is installed is paid for, and only a new unit pays for all its duty."""
    layout, block.rows = model.layout, pyo.ConstraintList()
    legs, plant = {leg.name: leg for leg in layout.legs}, layout.plant

    def side(name: str, end: int) -> Side:
        if name not in legs:
            inlet, outlet = plant.utilities[name].temperatures
            return Side(inlet, outlet, None)
        best = legs[name].temperature[end]
        return Side(best, best, legs[name].heat_capacity_flow, splits=True)

    def most(unit: Block, area: float, hot: str, cold: str) -> float:
        conductance = MARGIN * area * layout.coefficient(plant.owners[hot], plant.owners[cold])
        return _most_duty(unit, conductance, side(hot, 1), side(cold, 0))

    for name, old in plant.units.items():
        unit = model.existing[name]
        _add_area(block.rows, unit, MARGIN * old.area, *laws(layout, old.kind))
        as_it_is = most(unit, old.area, old.hot, old.cold) * unit.purchase.kept.binary_indicator_var
        block.rows.add(unit.duty <= as_it_is + unit.duty.ub * is_bought(unit.purchase))
    floors: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for label, (unit, kind, hot, cold) in slots(model).items():
        installed, (law, added) = unit.component("installed"), laws(layout, kind)
        _add_area(block.rows, unit, 0.0 if installed is None else MARGIN * installed, law, added)
        if (hot, cold) not in floors and unit.duty.ub > 0:
            coefficient = layout.coefficient(plant.owners[hot], plant.owners[cold])
            floors[hot, cold] = duty_floors(unit, side(hot, 1), side(cold, 0), coefficient, law)
        reused = sum(
            most(unit, plant.units[name].area, hot, cold) * place.moved[label].binary_indicator_var
            for name, place in model.place.items()
            if label in place.moved
        )
        block.rows.add(unit.duty <= reused + unit.duty.ub * is_bought(unit.purchase))
        new = unit.purchase.new.binary_indicator_var
        of_new = unit.duty - unit.duty.ub * (unit.present.binary_indicator_var - new)
        for base, rate in floors.get((hot, cold), ()):
            if rate >= 0:
                block.rows.add(unit.cost >= base * new + rate * of_new)


def _most_duty(unit: Block, conductance: float, hot: Side, cold: Side) -> float:
    """Through a given area, between the hottest and the coldest inlet, with all the flow of both streams.

    The more heat passes, the closer the ends come, and no mean of the model is above the logarithmic one.
    """

    def leaving(side: Side, heat: float) -> float:
        return side.outlet if side.heat_capacity_flow is None else side.inlet + heat / side.heat_capacity_flow

    low, high = 0.0, unit.duty.ub
    for _ in range(16):
        duty = (low + high) / 2
        ends = hot.inlet - leaving(cold, duty), leaving(hot, -duty) - cold.inlet
        fits = min(ends) >= 0.999 * unit.mean.lb and duty <= conductance * log_mean(*ends)
        low, high = (duty, high) if fits else (low, duty)
    return high


def _add_area(rows: Any, unit: Block, installed: Any, new: CostLaw, added: CostLaw) -> None:
    """An absent exchanger satisfies the sizing rows too. Each law lies above its least rate."""
    present, bought = unit.present, is_bought(unit.purchase)
    rows.add(present.transfer.expr)
    rows.add(present.mean_difference.expr)
    rows.add(unit.duty <= unit.duty.ub * present.binary_indicator_var)
    rows.add(unit.area <= installed + unit.area.ub * bought)
    ways = [(unit.purchase.component(way), law) for way, law in (("new", new), ("enlarged", added))]
    ways = [(term, law) for term, law in ways if term is not None]
    rates = [law.least_rate(max(unit.area.ub, law.min_size)) for _, law in ways]
    if ways and all(rate is not None and rate >= 0 for rate in rates):
        fixed = sum(law.fixed * term.binary_indicator_var for term, law in ways)
        rows.add(unit.cost >= fixed)
        rows.add(unit.cost >= fixed + min(rate or 0.0 for rate in rates) * (unit.area - installed))
