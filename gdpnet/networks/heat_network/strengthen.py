"""Valid inequalities for heat exchanger networks."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import pyomo.environ as pyo

from gdpnet.networks.common.strengthening import Strengthening
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.cuts.machines import add_machine_floors
from gdpnet.networks.heat_network.cuts.outline import add_outline
from gdpnet.networks.heat_network.cuts.purchases import add_purchase_floors
from gdpnet.networks.heat_network.formulation.caps import cap_outline
from gdpnet.networks.heat_network.formulation.layout import Leg
from gdpnet.networks.heat_network.formulation.pinch import Span
from gdpnet.networks.heat_network.model import match, units_of
from gdpnet.networks.heat_network.targets.cascade import Stretches, cascade
from transforms.components import Block, Expression

_MOST_STREAMS_TO_SUM = 16
"""Looking for streams that balance among themselves takes two to this power of steps."""


def _known_spans(case: HeatNetworkCase) -> list[Span] | None:
    """None unless every stream's ends are data."""
    if any(stream.steps or not stream.target_temperature for stream in case.streams):
        return None
    return [
        Span(s.supply_temperature, s.target_temperature or 0.0, s.heat_capacity_flow) for s in case.streams
    ]


def _sizing(block: Block, case: HeatNetworkCase, model: Block) -> None:
    """An absent exchanger satisfies the sizing rows too, so they can stand with no M."""
    layout = model.layout
    block.rows = pyo.ConstraintList()
    units = [(unit, layout.law) for unit in model.match.values()]
    units += [(unit, layout.service_law(leg)) for leg in layout.legs for unit in _services(model, leg)]
    for unit, law in units:
        present = unit.present
        block.rows.add(present.transfer.expr)
        block.rows.add(present.mean_difference.expr)
        block.rows.add(unit.cost >= law.fixed * present.binary_indicator_var + law.variable(unit.area))


def _utility_targets(block: Block, case: HeatNetworkCase, model: Block) -> None:
    spans = _known_spans(case)
    heaters = [unit for leg in model.layout.legs if not leg.hot for unit in _services(model, leg)]
    coolers = [unit for leg in model.layout.legs if leg.hot for unit in _services(model, leg)]
    for name, old in model.layout.plant.units.items():
        heaters += [model.existing[name]] * (old.kind == "heater")
        coolers += [model.existing[name]] * (old.kind == "cooler")
    block.least_duty, block.needed = pyo.ConstraintList(), pyo.LogicalConstraintList()
    if spans:
        least = cascade(Stretches.of(case))
        for units, target in ((heaters, least.hot_utility), (coolers, least.cold_utility)):
            if units and target > 1e-6:
                block.least_duty.add(sum(unit.duty for unit in units) >= target * (1 - 1e-9))
                block.needed.add(pyo.lor(*(unit.present.indicator_var for unit in units)))


def _services(model: Block, leg: Any) -> list[Expression]:
    return [model.service[leg.name, utility.name] for utility in leg.utilities]


def _unit_counts(block: Block, case: HeatNetworkCase, model: Block) -> None:
    """A stream with a load has a unit. Connected streams need one each, less one if they balance."""
    block.rules = pyo.LogicalConstraintList()
    for leg in model.layout.legs:
        if leg.stream.target_temperature and not leg.stream.steps and leg.most_heat and units_of(model, leg):
            block.rules.add(pyo.lor(*(unit.present.indicator_var for unit in units_of(model, leg))))
    loads = [
        s.heat_capacity_flow * (s.inlet - s.outlet) for s in _known_spans(case) or () if s.inlet != s.outlet
    ]
    units = [unit.present.indicator_var for unit in (*model.match.values(), *model.service.values())]
    if units and 0 < len(loads) <= _MOST_STREAMS_TO_SUM:
        sums = [0.0]
        for load in loads:
            sums += [total + load for total in sums]
        balanced = sum(abs(total) <= 1e-5 * max(map(abs, loads)) for total in sums[1:])
        block.rules.add(pyo.atleast(len(loads) - min(balanced, len(loads) // 2), units))


def _outline(block: Block, case: HeatNetworkCase, model: Block) -> None:
    add_outline(block, case, model)
    cap_outline(block, model)


def _stage_order(block: Block, case: HeatNetworkCase, model: Block) -> None:
    """An exchanger alone on its legs moves to the stage before, if they are idle there."""
    layout = model.layout
    block.rules = pyo.LogicalConstraintList()
    for hot, cold in layout.pairs:
        sharing = list(dict.fromkeys(layout.pairs_of[hot] + layout.pairs_of[cold]))
        for stage in layout.stages[1:]:
            others = [
                (*pair, at)
                for pair in sharing
                for at in (stage - 1, stage)
                if (*pair, at) != (hot, cold, stage)
            ]
            blocked = pyo.lor(*(match(model, other).present.indicator_var for other in others))
            block.rules.add(match(model, (hot, cold, stage)).present.indicator_var.implies(blocked))


def _leg_order(block: Block, case: HeatNetworkCase, model: Block) -> None:
    """Of two like legs with only bypasses between, the earlier takes any exchangers that follow its own."""
    layout = model.layout
    block.rules = pyo.LogicalConstraintList()

    def standing(leg: Leg, stages: Any) -> list[Expression]:
        pairs = layout.pairs_of[leg]
        return [match(model, (*pair, stage)).present.indicator_var for pair in pairs for stage in stages]

    for legs in layout.routes.values():
        for early, late in combinations(legs, 2):
            between = legs[early.number - 1 : late.number - 1]
            bypasses = [model.step[leg.stream.name, leg.number].component("bypass") for leg in between]
            partners = [{p[p[0] == leg] for p in layout.pairs_of[leg]} for leg in (early, late)]
            alike = early.hot == late.hot and early.heat_capacity_flow == late.heat_capacity_flow
            if not alike or None in bypasses or not partners[1] <= partners[0] or case.settings.self_exchange:
                continue
            apart = [~bypass.indicator_var for bypass in bypasses]
            apart += [unit.present.indicator_var for leg in between[1:] for unit in units_of(model, leg)]
            apart += [unit.present.indicator_var for unit in _services(model, early)]
            passed = list(layout.stages if late.hot else reversed(layout.stages))
            for i, stage in enumerate(passed):
                reasons = apart + standing(late, passed[:i]) + standing(early, passed[i:])
                for unit in standing(late, [stage]):
                    block.rules.add(pyo.lor(~unit, *reasons))


def _is_new(case: HeatNetworkCase) -> bool:
    """Every unit stands in a stage or at a leg's end, and all its area is paid for."""
    return not case.existing


STRENGTHENINGS = (
    Strengthening("sizing", _sizing, fits=_is_new),
    Strengthening("purchase-floors", add_purchase_floors, fits=lambda case: not _is_new(case)),
    Strengthening("utility-targets", _utility_targets, fits=lambda case: not case.today.is_closer),
    Strengthening("unit-counts", _unit_counts, fits=_is_new),
    Strengthening("machine-floors", add_machine_floors, fits=_is_new),
    Strengthening("outline", _outline, fits=_is_new),
    Strengthening("stage-order", _stage_order, keeps_every_design=False, fits=_is_new),
    Strengthening("leg-order", _leg_order, keeps_every_design=False, fits=_is_new),
)
