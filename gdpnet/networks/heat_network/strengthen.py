"""Valid inequalities for heat exchanger networks."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from gdpnet.building import Strengthening
from gdpnet.networks.heat_network.case import HeatNetworkCase
from gdpnet.networks.heat_network.model import match, units_of
from gdpnet.networks.heat_network.pinch import Span, targets

_MOST_STREAMS_TO_SUM = 16
"""Looking for streams that balance among themselves takes two to this power of steps."""


def _known_spans(case: HeatNetworkCase) -> list[Span] | None:
    """None unless every stream's ends are data."""
    if any(stream.steps or not stream.target_temperature for stream in case.streams):
        return None
    return [
        Span(s.supply_temperature, s.target_temperature or 0.0, s.heat_capacity_flow) for s in case.streams
    ]


def _sizing(block: Any, case: HeatNetworkCase, model: Any) -> None:
    """An absent exchanger satisfies the sizing rows too, so they can stand with no M."""
    law = case.costs.exchanger.annual(case.costs.annual_factor, case.in_own_unit("area"))
    block.rows = pyo.ConstraintList()
    for unit in (*model.match.values(), *model.service.values()):
        present = unit.present
        block.rows.add(present.transfer.expr)
        block.rows.add(present.mean_difference.expr)
        block.rows.add(unit.cost >= law.fixed * present.binary_indicator_var + law.variable(unit.area))


def _utility_targets(block: Any, case: HeatNetworkCase, model: Any) -> None:
    spans = _known_spans(case)
    heaters = [unit for leg in model.layout.legs if not leg.hot for unit in _services(model, leg)]
    coolers = [unit for leg in model.layout.legs if leg.hot for unit in _services(model, leg)]
    block.least_duty, block.needed = pyo.ConstraintList(), pyo.LogicalConstraintList()
    if spans:
        least = targets(spans, case.settings.min_approach)
        for units, target in ((heaters, least.hot_utility), (coolers, least.cold_utility)):
            if units and target > 1e-6:
                block.least_duty.add(sum(unit.duty for unit in units) >= target * (1 - 1e-9))
                block.needed.add(pyo.lor(*(unit.present.indicator_var for unit in units)))


def _services(model: Any, leg: Any) -> list[Any]:
    return [model.service[leg.name, utility.name] for utility in leg.utilities]


def _unit_counts(block: Any, case: HeatNetworkCase, model: Any) -> None:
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


def _stage_order(block: Any, case: HeatNetworkCase, model: Any) -> None:
    """An exchanger alone on its legs moves to the stage before, if they are idle there."""
    layout = model.layout
    block.rules = pyo.LogicalConstraintList()
    for hot, cold in layout.pairs:
        sharing = [pair for pair in layout.pairs if hot in pair or cold in pair]
        for stage in layout.stages[1:]:
            others = [
                (*pair, at)
                for pair in sharing
                for at in (stage - 1, stage)
                if (*pair, at) != (hot, cold, stage)
            ]
            blocked = pyo.lor(*(match(model, other).present.indicator_var for other in others))
            block.rules.add(match(model, (hot, cold, stage)).present.indicator_var.implies(blocked))


STRENGTHENINGS = (
    Strengthening("sizing", _sizing),
    Strengthening("utility-targets", _utility_targets),
    Strengthening("unit-counts", _unit_counts),
    Strengthening("stage-order", _stage_order, keeps_every_design=False),
)
