"""What the legs' end temperatures say of the outline: pinches, and the least area.

A temperature is measured as its share of the way from the coldest to the hottest, so all rows are of a size.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from disjunctions.cost import span
from gdpnet.networks.heat_network.formulation.layout import Layout, Leg
from gdpnet.networks.heat_network.model import outlet, stage_span
from transforms.components import Block, Expression

_SLACK = 1e-6
_MOST_LEVELS = 24


def add_driving_forces(block: Block, model: Block) -> None:
    """An exchanger's moment on one side is its duty times that side's mean temperature.

    Along a leg the moments add up to the change in `F * T ** 2 / 2`. Across an exchanger they differ by its
    `force`, the duty times the arithmetic mean difference. So `duty ** 2 <= U * area * force`, a convex cone.
    """
    layout: Layout = model.layout
    rows, width = block.rows, layout.hottest - layout.coldest
    for hot, cold in layout.pairs:
        pair = block.pair[hot.name, cold.name]
        pair.moment, pair.force = pyo.Var(["hot", "cold"], bounds=(0, 1)), pyo.Var(bounds=(0, 1))
        conductance = layout.coefficient(hot.stream, cold.stream) * width / layout.most_duty(hot, cold)
        rows.add(pair.force == pair.moment["hot"] - pair.moment["cold"])
        rows.add(pair.force >= layout.case.approach(hot.stream, cold.stream) / width * pair.share - _SLACK)
        rows.add(pair.share**2 <= conductance * pair.area * pair.force)
    block.square = pyo.VarList()

    def half_square(temperature: Expression) -> Expression:
        low, high = span(temperature)
        if low == high:
            return low**2 / 2
        square = block.square.add()
        square.bounds = low**2 / 2, high**2 / 2
        return square

    for legs in layout.routes.values():
        low, high = (_scaled(layout, end) for end in layout.case.temperature_range(legs[0].stream))
        for leg, squares in _along(rows, model, legs, half_square, (low, high)).items():
            _add_moments(block, model, leg, *squares)


def _add_moments(block: Block, model: Block, leg: Leg, entering: Any, leaving: Any) -> None:
    """A pair's moment lies between those that it has at the leg's start and at its end."""
    layout: Layout = model.layout
    first, last = (_scaled(layout, end) for end in stage_span(model, leg))
    sign, side = (1, "hot") if leg.hot else (-1, "cold")
    best, worst = (_scaled(layout, end) for end in leg.temperature[::-sign])
    rows = [leaving >= last**2 / 2 - _SLACK, *([entering == first**2 / 2] if leg.number > 1 else [])]
    moments = []
    for hot, cold in layout.pairs_of[leg]:
        pair = block.pair[hot.name, cold.name]
        size = layout.most_duty(hot, cold) / (leg.heat_capacity_flow * (layout.hottest - layout.coldest))
        moment, share = sign * pair.moment[side], pair.share
        moments.append(size * moment)
        rows += [
            moment <= sign * best * share - size * share**2 / 2 + _SLACK,
            moment >= sign * worst * share + size * share**2 / 2 - _SLACK,
            size * moment >= (last + sign * size * share) ** 2 / 2 - leaving - _SLACK,
        ]
        if leg.number > 1:
            rows.append(size * moment <= entering - (first - sign * size * share) ** 2 / 2 + _SLACK)
    _add(block.rows, *rows, sum(moments) <= entering - leaving + _SLACK)


def add_pinches(block: Block, model: Block) -> None:
    """What hot legs give below a temperature, cold legs must take at least an approach below it."""
    layout: Layout = model.layout
    approach, largest = layout.case.least_approach, max(leg.heat_capacity_flow for leg in layout.legs)
    starts = {leg.temperature[1] if leg.hot else leg.temperature[0] + approach for leg in layout.legs}
    levels = sorted(starts)[1:-1]
    block.capped = pyo.VarList()

    def capped(top: float, temperature: Expression) -> Expression:
        low, high = span(temperature)
        if not low < top < high:
            return top if top <= low else temperature
        value = block.capped.add()
        value.bounds = low, top
        block.rows.add(value <= temperature)
        block.rows.add(value >= low + (top - low) / (high - low) * (temperature - low) - _SLACK)
        return value

    for level in levels[:: len(levels) // _MOST_LEVELS + 1]:
        surplus = []
        for legs in layout.routes.values():
            top = _scaled(layout, level if all(leg.hot for leg in legs) else level - approach)
            ends = _along(block.rows, model, legs, partial(capped, top), (0, 1))
            surplus += [leg.heat_capacity_flow / largest * (a - b) for leg, (a, b) in ends.items()]
        _add(block.rows, sum(surplus) <= _SLACK)


def _along(
    rows: Any, model: Block, legs: list[Leg], function: Callable[[Any], Any], slopes: tuple[float, float]
) -> dict[Leg, tuple[Expression, Expression]]:
    """A function of each leg's temperatures before and after the stages, which rises within these slopes.

    Along a route each change has a known direction, which ties the values together: a bypass changes none.
    """
    layout: Layout = model.layout
    settings = layout.case.settings
    valves_warm = settings.valves != "off" and any(layout.gas(leg).joule_thomson < 0 for leg in legs[:-1])
    ends = {}
    nodes: list[tuple[Any, Any, int]] = []
    for leg in legs:
        stations = [
            *stage_span(model, leg),
            *([outlet(model, leg)] if leg.utilities and not leg.is_last else []),
        ]
        temperatures = [_scaled(layout, station) for station in stations]
        values = [function(temperature) for temperature in temperatures]
        directions = (1, -1, -1) if leg.hot else (0 if valves_warm else -1, 1, 1)
        nodes += zip(temperatures, values, directions, strict=False)
        ends[leg] = values[0], values[1]
    for (start, before, _), (end, after, sign) in pairwise(nodes) if len(legs) > 1 else ():
        change, rise = sign * (after - before), sign * (end - start)
        _add(rows, change >= slopes[0] * rise - _SLACK, change <= slopes[1] * rise + _SLACK)
    return ends


def _scaled(layout: Layout, temperature: Expression) -> Expression:
    return (temperature - layout.coldest) / (layout.hottest - layout.coldest)


def _add(rows: Any, *relations: Any) -> None:
    """A relation among plain numbers says nothing of the design."""
    for relation in relations:
        if not isinstance(relation, bool):
            rows.add(relation)
