"""Temperatures, pressures, work and heat. Enthalpy is counted from 0 K, and power is in kW."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import as_numeric

from disjunctions import heating_or_cooling, pressure_change
from gdpnet.networks.fuel_gas.case import FuelGasCase, Sink
from gdpnet.networks.fuel_gas.formulation.blending import blend
from gdpnet.networks.fuel_gas.formulation.layout import Layout
from gdpnet.networks.fuel_gas.formulation.streams import feeds_into, key, links_into, outlets
from transforms.components import Block, Expression, Variable

GAS_CONSTANT = 8.314462618


def add_states(model: Block, case: FuelGasCase, layout: Layout) -> None:
    coldest, hottest = case.temperature_range()
    capacities = [blend(case, case.composition(source), "heat_capacity") for source in case.sources]
    for block in layout.roles:
        here = model.block[str(block)]
        here.temperature = pyo.Var(bounds=(coldest, hottest))
        here.pressure = pyo.Var(bounds=case.pressure_range())
        for stream in outlets(model, block):
            stream.capacity_flow = pyo.Var(bounds=(0, stream.flow.ub * max(capacities)))
            stream.enthalpy = pyo.Var(bounds=(0, stream.capacity_flow.ub * hottest))
            stream.capacity_is = pyo.Constraint(
                expr=stream.capacity_flow == blend(case, stream.carried, "heat_capacity")
            )
            stream.one_temperature = pyo.Constraint(
                expr=stream.enthalpy == stream.capacity_flow * here.temperature
            )
    for source, block in layout.feeds:
        feed, outlet = model.feed[source.name, str(block)], model.block[str(block)].pressure
        feed.enthalpy = pyo.Expression(expr=blend(case, feed.carried, "heat_capacity") * source.temperature)
        exponent = case.exponent_of(source)
        _add_work(feed, case, source.temperature, source.pressure, outlet, exponent)
        choose_machine(feed, case, feed, source.pressure, outlet, flow=feed.flow)
    for link in layout.links:
        origin, end = (model.block[name] for name in key(link))
        stream = model.link[key(link)]
        _add_work(
            stream,
            case,
            origin.temperature,
            origin.pressure,
            end.pressure,
            case.exponent_of(None),
        )
    for block in layout.roles:
        _add_energy_balance(
            model.block[str(block)],
            feeds_into(model, block) + links_into(model, block),
            outlets(model, block),
        )
        here = model.block[str(block)]
        _add_fixed_costs(here, case, here.utility)


def _span(quantity: Expression) -> tuple[float, float]:
    return (quantity, quantity) if isinstance(quantity, float) else quantity.bounds


def work_limits(
    flow: float, temperature: Expression, inlet: Expression, outlet: Expression, exponent: float
) -> tuple[float, float]:
    """The most isentropic work that this flow can gain, and the most that it can give."""
    scale = flow * _span(temperature)[1] * GAS_CONSTANT / exponent
    lowest, highest = (_span(outlet)[i] / _span(inlet)[1 - i] for i in (0, 1))
    return max(0.0, scale * (highest**exponent - 1)), max(0.0, scale * (1 - lowest**exponent))


def _add_work(
    stream: Any,
    case: FuelGasCase,
    temperature: Expression,
    inlet: Expression,
    outlet: Expression,
    exponent: float,
) -> None:
    gained, given = work_limits(stream.flow.ub, temperature, inlet, outlet, exponent)
    stream.ideal_work = pyo.Var(bounds=(-given, gained))
    stream.compression = pyo.Var(bounds=(0, gained / case.settings.efficiency))
    stream.expansion = pyo.Var(bounds=(0, given * case.settings.efficiency))
    lift = outlet**exponent * inlet**-exponent - 1
    stream.isentropic = pyo.Constraint(
        expr=stream.ideal_work == GAS_CONSTANT / exponent * stream.flow * temperature * lift
    )


def choose_machine(
    block: Block, case: FuelGasCase, stream: Any, inlet: Expression, outlet: Expression, **options: Any
) -> None:
    pressure_change(
        block,
        inlet,
        outlet,
        ideal_work=stream.ideal_work,
        compression=stream.compression,
        expansion=stream.expansion,
        efficiency=case.settings.efficiency,
        allow_expander=case.settings.valves != "required",
        allow_valve=case.settings.valves != "off",
        **options,
    )
    _add_fixed_costs(stream, case, block)


def _add_fixed_costs(owner: Block, case: FuelGasCase, choice: Block) -> None:
    """`owner.fixed_cost[kind]` is paid if the disjunct of that name in `choice` is chosen."""
    prices = {kind: cost for kind, cost in case.fixed_costs.items() if choice.component(kind) is not None}
    if prices:
        owner.fixed_cost = pyo.Var(list(prices), bounds={kind: (0, cost) for kind, cost in prices.items()})
    for kind, cost in prices.items():
        choice.component(kind).price = pyo.Constraint(expr=owner.fixed_cost[kind] >= cost)


def fixed_costs_of(owner: Block) -> dict[str, Variable]:
    """The fixed costs that a stream or a block may have to pay, by kind of equipment."""
    costs = owner.component("fixed_cost")
    return {} if costs is None else dict(costs.items())


def _add_energy_balance(here: Block, entering: list[Expression], leaving: list[Expression]) -> None:
    brought = sum(stream.enthalpy + stream.compression - stream.expansion for stream in entering)
    least, most = compute_bounds_on_expr(as_numeric(brought))
    here.heating = pyo.Var(bounds=(0, max(0.0, sum(stream.enthalpy.ub for stream in leaving) - least)))
    here.cooling = pyo.Var(bounds=(0, max(0.0, most)))
    here.energy = pyo.Constraint(
        expr=brought + here.heating - here.cooling == sum(s.enthalpy for s in leaving)
    )
    here.utility = pyo.Block()
    heating_or_cooling(here.utility, here.heating, here.cooling)


def delivery_limits(here: Block, sink: Sink) -> dict[str, Any]:
    """What the state of a block must be for it to feed a sink."""
    limits = {}
    for name in ("temperature", "pressure"):
        if span := getattr(sink, name):
            limits[name] = pyo.inequality(span[0], getattr(here, name), span[1])
    return limits | {name: here.temperature >= least for name, least in dew_points(here, sink).items()}


def dew_points(here: Block, sink: Sink) -> dict[str, Expression]:
    """The least temperatures at which a block may feed a sink. The correlations take bar."""
    hundreds, limits = here.pressure / 100, {}
    if sink.moisture_dew_point:
        limits["moisture_dew_point"] = sink.moisture_dew_point + 5 / 9 * (5.15 * hundreds - 312)
    if sink.hydrocarbon_dew_point:
        margin = 2.33 * hundreds**2 - 2.8 * hundreds - 305
        limits["hydrocarbon_dew_point"] = sink.hydrocarbon_dew_point + 5 / 9 * margin
    return limits


def equipment_costs(model: Block, case: FuelGasCase) -> dict[str, Any]:
    streams, blocks = [*model.feed.values(), *model.link.values()], list(model.block.values())
    items = {
        "compressors": case.costs.compressor * sum(stream.compression for stream in streams),
        "expanders": case.costs.expander * sum(stream.expansion for stream in streams),
        "heaters": case.costs.heater * sum(block.heating for block in blocks),
        "coolers": case.costs.cooler * sum(block.cooling for block in blocks),
    }
    for kind in case.fixed_costs:
        paid = sum(fixed_costs_of(owner).get(kind, 0) for owner in streams + blocks)
        items[f"{kind}s"] = items.get(f"{kind}s", 0) + paid
    return items
