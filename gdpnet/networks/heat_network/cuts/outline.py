"""The network without its stages: for each pair of legs, the totals of their exchangers."""

from __future__ import annotations

import pyomo.environ as pyo

from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.cuts.floors import Side, duty_floors
from gdpnet.networks.heat_network.cuts.temperatures import add_driving_forces, add_pinches
from gdpnet.networks.heat_network.formulation.layout import Layout
from gdpnet.networks.heat_network.model import match, service_ends, stage_span
from transforms.components import Block


def add_outline(block: Block, case: HeatNetworkCase, model: Block) -> None:
    """`sums` ties the totals to the stages. `rows` hold however the exchangers are arranged.

    A pair has a `count` of exchangers, their `area` and `cost`, and its `share` of the most it can exchange.
    """
    block.pair = pyo.Block([(hot.name, cold.name) for hot, cold in model.layout.pairs])
    block.sums, block.rows = pyo.ConstraintList(), pyo.ConstraintList()
    _add_pairs(block, model)
    _add_legs(block, model)
    if model.layout.pairs:
        add_driving_forces(block, model)
        add_pinches(block, model)


def _add_pairs(block: Block, model: Block) -> None:
    layout: Layout = model.layout
    law = layout.law
    for hot, cold in layout.pairs:
        pair, most = block.pair[hot.name, cold.name], layout.most_duty(hot, cold)
        units = [match(model, (hot, cold, stage)) for stage in layout.stages]
        pair.count = pyo.Var(domain=pyo.Integers, bounds=(0, len(units)))
        pair.share = pyo.Var(bounds=(0, 1))
        pair.area = pyo.Var(bounds=(0, sum(unit.area.ub for unit in units)))
        pair.cost = pyo.Var(bounds=(0, sum(unit.cost.ub for unit in units)))
        block.sums.add(pair.count == sum(unit.present.binary_indicator_var for unit in units))
        block.sums.add(most * pair.share == sum(unit.duty for unit in units))
        block.sums.add(pair.area == sum(unit.area for unit in units))
        block.rows.add(pair.cost == sum(unit.cost for unit in units))
        block.rows.add(pair.share <= pair.count)
        giver = Side(hot.temperature[1], hot.temperature[1], hot.heat_capacity_flow, splits=True)
        taker = Side(cold.temperature[0], cold.temperature[0], cold.heat_capacity_flow, splits=True)
        for base, rate in duty_floors(
            units[0], giver, taker, layout.coefficient(hot.stream, cold.stream), law
        ):
            block.rows.add(pair.cost >= base * pair.count + rate * most * pair.share)
        for base, rate in law.tangents(units[0].area.ub):
            block.rows.add(pair.cost >= base * pair.count + rate * pair.area)
        if law.is_concave:
            block.rows.add(pair.cost >= law.fixed * pair.count + law.variable(pair.area))


def _add_legs(block: Block, model: Block) -> None:
    layout: Layout = model.layout
    for leg in layout.legs:
        flow, (before, after) = leg.heat_capacity_flow * (1 if leg.hot else -1), stage_span(model, leg)
        duties = (layout.most_duty(h, c) * block.pair[h.name, c.name].share for h, c in layout.pairs_of[leg])
        block.rows.add(flow * (before - after) == sum(duties))
        for position, utility in enumerate(leg.utilities):
            unit, ends = model.service[leg.name, utility.name], service_ends(model, leg, position)
            block.rows.add(flow * (ends[0] - ends[1]) == unit.duty)
            own, other = Side(*ends, leg.heat_capacity_flow), Side(*utility.temperatures, None)
            hot, cold = (own, other) if leg.hot else (other, own)
            for base, rate in duty_floors(
                unit, hot, cold, layout.coefficient(leg.stream, utility), layout.service_law(leg)
            ):
                block.rows.add(unit.cost >= base * unit.present.binary_indicator_var + rate * unit.duty)
