"""Targets for the units, the area and the cost of a network that uses the least utilities."""

from __future__ import annotations

import itertools
import math

import numpy as np

from gdpnet.networks.common.equipment import Law, law_of
from gdpnet.networks.common.equipment_check import log_mean
from gdpnet.networks.heat_network.case import HeatNetworkCase, Stream, Utility
from gdpnet.networks.heat_network.targets.cascade import Stretches, cascade, utility_loads


def balanced(
    case: HeatNetworkCase, stretches: Stretches, scale: float = 1.0
) -> tuple[Stretches, float | None]:
    """With the utilities among the streams, and what they cost. None if they cannot meet the targets."""
    loads = utility_loads(case, stretches, scale)
    whole = stretches + Stretches.serving(case, loads)
    left = cascade(whole, scale)
    served = left.hot_utility + left.cold_utility <= 1e-6 * np.abs(stretches.heat).sum()
    return whole, sum(utility.price * load for utility, load in loads) if served else None


def least_units(whole: Stretches, scale: float = 1.0) -> int:
    """One fewer than the streams and utilities on each side of each pinch. A missing utility counts too."""
    shifted, left = whole.shifted(scale), cascade(whole, scale)
    cuts = [-math.inf, *left.levels[left.flows == 0], math.inf]
    units = (left.hot_utility > 0) + (left.cold_utility > 0)
    for low, high in itertools.pairwise(cuts):
        units += max(len(set(shifted.owner[(shifted.high > low) & (shifted.low < high)])) - 1, 0)
    return int(units)


def least_area(whole: Stretches) -> float:
    """With heat passing straight across the balanced composite curves (Townsend and Linnhoff 1984)."""
    curves = [whole.composite(hot) for hot in (True, False)]
    edges = np.unique(np.concatenate([heat for heat, *_ in curves]))
    edges = edges[edges <= min(heat[-1] for heat, *_ in curves)]
    wide = np.diff(edges) > 1e-7 * edges[-1]
    starts, ends, room = edges[:-1][wide], edges[1:][wide], 1e-4 * np.diff(edges)[wide]
    first, second = (
        np.maximum(np.interp(at, *curves[0][:2]) - np.interp(at, *curves[1][:2]), 1e-3)
        for at in (starts + room, ends - room)
    )
    first += 1e-6 * (first == second)
    loads = sum(
        np.interp(ends, heat, resisted) - np.interp(starts, heat, resisted) for heat, _, resisted in curves
    )
    return float((loads * np.log(first / second) / (first - second)).sum())


def capital_cost(case: HeatNetworkCase, area: float, units: int, law: Law[float] | None = None) -> float:
    """A year, with the area shared equally among the units."""
    law, each = law or case.costs.exchanger, area / max(units, 1)
    size = max(each, law.min_size or 0.0) * case.in_own_unit("area")
    price = law.fixed + law.linear * size + law.coefficient * size**law.exponent
    return case.costs.annual_factor * law.factor * units * max(price, 0.0)


def utilities_alone(case: HeatNetworkCase) -> float | None:
    """The cost with the cheapest one heater or cooler on each stream. None if that cannot serve them all."""
    total = 0.0
    for stream in case.streams:
        if stream.steps:
            return None
        if any(piece.duty for piece in stream.pieces(0.0)):
            served = (u for u in case.utilities if (u.type == "cold") == stream.is_hot)
            total += min((_service(case, stream, u) for u in served), default=math.inf)
    return total if math.isfinite(total) else None


def _service(case: HeatNetworkCase, stream: Stream, utility: Utility) -> float:
    pieces = stream.pieces(case.settings.min_approach / 2)
    duty, passed, area = sum(piece.duty for piece in pieces), 0.0, 0.0
    for piece in pieces:
        beside = np.interp([passed, passed + piece.duty], [0, duty], utility.temperatures[::-1])
        ends = (piece[:2] - beside) * (1 if stream.is_hot else -1)
        if min(ends) < max(piece.contribution + case.contribution(utility), case.approach_floor) - 1e-9:
            return math.inf
        area += piece.duty * (1 / piece.film_coefficient + 1 / utility.film_coefficient) / log_mean(*ends)
        passed += piece.duty
    law = law_of(case.costs, "cooler" if stream.is_hot else "heater")
    shells = max(math.ceil(area / (law.max_size or math.inf)), 1)
    return float(capital_cost(case, area, shells, law) + utility.price * duty)
