"""Straight lines under an exchanger's cost, by its duty. Each is the cost at no duty, and a rate."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

from disjunctions import CostLaw
from disjunctions.cost import span
from disjunctions.heat.exchanger import chen_mean
from transforms.components import Expression

_PIECES = 48


class Side(NamedTuple):
    inlet: Expression
    outlet: Expression
    heat_capacity_flow: float | None
    """None for a utility, whose temperatures are given."""
    splits: bool = False


def duty_floors(
    unit: Any, hot: Side, cold: Side, coefficient: float, law: CostLaw
) -> list[tuple[float, float]]:
    """The more heat passes, the closer the two sides come, so a duty implies a least area and cost."""
    most, approach = unit.duty.ub, unit.mean.lb
    hot_ends, cold_ends = _best_ends(hot, 1), _best_ends(cold, -1)
    corners: list[tuple[float, float]] = []
    for low, high in pairwise(most * i / _PIECES for i in range(_PIECES + 1)):
        (hot_in, hot_out), (cold_in, cold_out) = hot_ends(low, high), cold_ends(low, high)
        ends = max(hot_in - cold_out, approach), max(hot_out - cold_in, approach)
        cost = max(law.range(unit.area.ub, low / (coefficient * chen_mean(*ends)))[0], 0.0)
        corners += [(low, cost), (high, cost)]
    hull = _lower_hull(sorted(corners))
    lines = [
        (x1, y0 - x0 * (y1 - y0) / (x1 - x0), (y1 - y0) / (x1 - x0))
        for (x0, y0), (x1, y1) in pairwise(hull)
        if x1 > x0
    ]
    duties = (most * share for share in (0.1, 0.3, 0.5, 0.7, 0.85, 0.97))
    return sorted({next(line[1:] for line in lines if line[0] >= duty) for duty in duties if lines})


def _best_ends(side: Side, sign: int) -> Callable[[float, float], tuple[float, float]]:
    """The hottest ends that a hot side can have with a duty in some range, or the coldest of a cold side."""
    inlet, outlet = (max(sign * end for end in span(t)) for t in side[:2])

    def ends(low: float, high: float) -> tuple[float, float]:
        flow = side.heat_capacity_flow
        if flow is None:
            return sign * inlet, sign * outlet
        first = inlet if side.splits else min(inlet, outlet + high / flow)
        return sign * first, sign * min(outlet, inlet - low / flow)

    return ends


def _lower_hull(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    hull: list[tuple[float, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            hull.pop()
        hull.append((x, y))
    return hull
