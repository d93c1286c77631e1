"""A bound on the cost of all exchangers together, from the temperature differences that the streams allow.

Call an exchanger's duty times the mean of a side's two temperatures that side's moment. For a fluid of one
heat capacity, a moment is the change of `C T**2 / 2` along that side. Mixing never adds to that, and a
compressor adds at most its work times the highest temperature. So each stream's moments have a linear
balance, which limits the sum over all exchangers of `duty * difference`, the hot moment less the cold one.

Chen's mean is no more than that arithmetic mean difference, so an area is at least `duty / (U * difference)`.
Where cost is concave in the area, a kW is cheapest at the largest duty. That least rate is convex in the
difference, and each of its tangents times the duty is linear in the duty and the moments. Such rows add up
over all exchangers between the same two partners, wherever they stand on the grid.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo

from disjunctions import CostLaw
from gdpnet.networks.work_heat.case import WorkHeatCase
from gdpnet.networks.work_heat.formulation.alternatives import how_many, terms_of
from gdpnet.networks.work_heat.formulation.layout import Layout
from transforms.components import Block, Expression

_TANGENTS = 12
_SLACK = 1e-7


class _Side(NamedTuple):
    """A stream or a utility. Its mean temperature in an exchanger lies between `coldest` and `hottest`."""

    name: str
    film: float
    coldest: float
    hottest: float


def add_driving_forces(block: Block, case: WorkHeatCase, model: Block) -> None:
    layout: Layout = model.layout
    laws = {kind: law for kind in ("exchanger", "heater", "cooler") if (law := layout.law(kind))}
    if any(min(law.linear, law.coefficient) < 0 for law in laws.values()):
        return
    matches = {(hot.name, cold.name): (hot, cold, laws[kind]) for hot, cold, kind in _matches(layout)}
    block.duty, block.cost = (pyo.Var(list(matches), bounds=(0, None)) for _ in range(2))
    block.moment = pyo.Var(list(matches), ["hot", "cold"])
    block.rows = rows = pyo.ConstraintList()
    zero = case.settings.temperature[0]  # from which the moments are counted
    for match, (hot, cold, law) in matches.items():
        duty, moments = block.duty[match], [block.moment[*match, end] for end in ("hot", "cold")]
        for side, moment in zip((hot, cold), moments, strict=True):
            rows.add(moment >= (side.coldest - zero) * duty)
            rows.add(moment <= (side.hottest - zero) * duty)
        rows.add(moments[0] - moments[1] >= case.settings.min_approach * duty)
        for base, rate in _tangents(layout, hot, cold, law):
            rows.add(block.cost[match] >= (1 - _SLACK) * (base * duty + rate * (moments[0] - moments[1])))
    for name in layout.fluids:
        _add_stream(block, model, name)
    edges = [edge for edge in model.boundary.values() if edge.component("area") is not None]
    fixed = sum(laws["exchanger"].fixed * how_many(terms_of(edge, ["exchanger"])) for edge in edges)
    for utility in case.utilities:
        terms = [x.heat.utility[utility.name] for x in model.block.values() if utility.name in x.heat.utility]
        fixed += laws["heater" if utility.type == "hot" else "cooler"].fixed * how_many(terms)
    rows.add(model.cost["exchangers"] >= fixed + sum(block.cost.values()))


def _matches(layout: Layout) -> Iterator[tuple[_Side, _Side, str]]:
    case = layout.case
    carriers = [_Side(x.name, x.film_coefficient, *case.settings.temperature) for x in case.carriers]
    yield from ((hot, cold, "exchanger") for hot in carriers for cold in carriers)
    for utility in case.utilities:
        own = _Side(utility.name, utility.film_coefficient, *[sum(utility.temperatures) / 2] * 2)
        yield from ((own, x, "heater") if utility.type == "hot" else (x, own, "cooler") for x in carriers)


def _tangents(layout: Layout, hot: _Side, cold: _Side, law: CostLaw) -> Iterator[tuple[float, float]]:
    """Lines in the mean difference, as base and rate, under the least variable cost of a kW."""
    approach, widest = layout.case.settings.min_approach, hot.hottest - cold.coldest
    largest = min(layout.most_content(side.name) for side in (hot, cold) if side.name in layout.fluids)
    if widest < approach or not largest:
        return
    for difference in np.geomspace(approach, widest, _TANGENTS).tolist():
        area = largest * (1 / hot.film + 1 / cold.film) / difference
        straight = law.linear * area / largest
        curved = law.coefficient * area**law.exponent / largest if law.exponent <= 1 else 0.0
        fall = straight + law.exponent * curved
        yield straight + curved + fall, -fall / difference


def _add_stream(block: Block, model: Block, name: str) -> None:
    layout: Layout = model.layout
    case, rows, held = layout.case, block.rows, [here.of[name] for here in model.block.values()]
    rows.add(sum(block.duty[name, other] for other in layout.fluids) == sum(own.lost for own in held))
    rows.add(sum(block.duty[other, name] for other in layout.fluids) == sum(own.gained for own in held))
    for utility in case.utilities:
        match = (utility.name, name) if utility.type == "hot" else (name, utility.name)
        rows.add(block.duty[match] == sum(own.duty[utility.name] for own in held if utility.name in own.duty))
    if layout.is_simple(name):
        coldest, hottest = case.settings.temperature
        work = sum(own.compression for edge in model.boundary.values() for own in edge.of[:, name])
        put_in = (
            sum(block.moment[:, name, "cold"])
            - sum(block.moment[name, :, "hot"])
            + (hottest - coldest) * work
        )
        for gained in _least_gains(model, name):
            rows.add(put_in >= gained - _SLACK * layout.most_content(name) * (hottest - coldest))


def _least_gains(model: Block, name: str) -> Iterator[Expression]:
    """Of `C T**2 / 2` from feed to product. It is convex in the product's content, so these are tangents."""
    layout: Layout = model.layout
    if (stream := layout.streams.get(name)) is None:
        yield 0.0
        return
    zero, capacity = layout.case.settings.temperature[0], layout.heat_capacity(name)
    flow = sum(here.feed[name] for here in model.block.values())
    content = sum(here.of[name].product_content for here in model.block.values())
    ends = stream.final_temperatures or layout.case.settings.temperature
    for level in dict.fromkeys((np.linspace(*ends, _TANGENTS) - zero).tolist()):
        yield level * content - capacity * flow * (level**2 + (stream.supply_temperature - zero) ** 2) / 2
