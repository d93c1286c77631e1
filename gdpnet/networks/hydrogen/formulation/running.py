"""What it costs to run a hydrogen network. Every pressure is given, so power is linear in the flows."""

from __future__ import annotations

import math

from gdpnet.networks.hydrogen.case import HydrogenCase
from gdpnet.networks.hydrogen.formulation.flows import flow, load, yearly
from gdpnet.networks.hydrogen.formulation.layout import FUEL, HYDROGEN, Layout, Line, Node, key
from gdpnet.units.quantities import convert
from transforms.components import Block, Expression

_GAS_CONSTANT = 8.314462618


def _kmol_per_second(case: HydrogenCase) -> float:
    return convert(1.0, case.unit("flow"), "kmol/s")


def work(layout: Layout, line: Line) -> float:
    """The kW that lift one unit of flow along a line. From a compressor to itself, those that it takes."""
    case, (origin, end) = layout.case, line
    low, high = layout.pressure(origin, entering=True), layout.pressure(end)
    if not low or not high or high <= low:
        return 0.0
    gas, ratio = case.compression, high / low
    stages = max(1, math.ceil(math.log(ratio, gas.max_stage_ratio) - 1e-9))
    exponent = 1 - 1 / gas.heat_capacity_ratio
    one_stage = _GAS_CONSTANT * gas.temperature / exponent * (ratio ** (exponent / stages) - 1)
    return _kmol_per_second(case) * stages * one_stage / gas.efficiency


def power(period: Block, place: Node) -> Expression:
    """Of a listed compressor, which works between its rated pressures, or of the one at a site."""
    layout = period.layout
    if place.type == "compressor":
        return work(layout, (place, place)) * flow(period, layout.into(place))
    return sum(work(layout, line) * period.flow[key(line)] for line in layout.boosters[place])


def running_costs(model: Block) -> dict[str, Expression]:
    """By the year. The credit for fuel is negative."""
    layout, costs = model.layout, model.layout.case.costs
    kmol = 3600 * costs.operating_hours * _kmol_per_second(layout.case)

    def purchases(period: Block) -> Expression:
        utilities = period.layout.case.utilities
        return sum(u.price * flow(period, layout.out_of(Node("utility", u.name))) for u in utilities)

    def compression(period: Block) -> Expression:
        return sum(power(period, place) for place in (*layout.nodes("compressor"), *layout.boosters))

    def heat(period: Block) -> Expression:
        lines = layout.into(FUEL)
        hydrogen = load(period, (line for line in lines if line[0].type != "residue"), HYDROGEN)
        hydrogen += sum(unit.rejected[HYDROGEN] for unit in period.purifier.values())
        rest = flow(period, lines) - hydrogen
        return costs.hydrogen_heating_value * hydrogen + costs.other_heating_value * rest

    return {
        "utility": kmol * yearly(model, purchases),
        "power": costs.operating_hours * costs.power * yearly(model, compression),
        "fuel_credit": -kmol * costs.fuel / 1000 * yearly(model, heat),
    }
