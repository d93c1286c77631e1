"""What is bought and burnt, whatever the pipes do; and the energy balance that ignores them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

import transforms
from disjunctions import holder
from gdpnet.networks.fuel_schedule.case import Consumer, LowPressure, in_period
from gdpnet.networks.fuel_schedule.formulation.layout import Layout
from transforms.components import Block, Expression


def add_fuels(model: Block, layout: Layout) -> None:
    """`supply` is in Nm3/h. In GJ are `burnt`, a consumer's backup fuel, and `drawn`, a zone's linepack."""
    case, periods = layout.case, layout.periods
    most = {
        (g.name, t): layout.most_supply(zone, g, t)
        for zone in layout.zones
        for g in zone.gases
        for t in periods
    }
    model.supply = pyo.Var(list(most), bounds={key: (0, limit) for key, limit in most.items()})
    demands = {
        (c.name, f, t): (0, in_period(c.energy_demand, t))
        for c in case.consumers
        for f in c.backup_fuels
        for t in periods
    }
    model.burnt = pyo.Var(list(demands), bounds=demands)
    most_drawn = {zone.name: (0, layout.stored_range(zone)[1]) for zone in layout.zones}
    model.drawn = pyo.Var(list(most_drawn), bounds=most_drawn, initialize=0)
    per_gj = {fuel.name: 1000 * fuel.price.amount / fuel.heating_value.amount for fuel in case.backup_fuels}
    supplied = {
        gas.name: layout.hours * sum(model.supply[gas.name, t] for t in periods) for gas in layout.gases
    }
    offered = {p.name: layout.hours * sum(in_period(p.max_flow, t) for t in periods) for p in case.producers}
    items: Mapping[str, Any] = {
        "backup_fuel": sum(gas.price * supplied[gas.name] for gas in layout.gases)
        + sum(per_gj[fuel] * energy for (_, fuel, _), energy in model.burnt.items()),
        "gas_penalty": case.settings.gas_penalty * sum(supplied.values()),
        "disposal": sum(p.disposal_price * (offered[p.name] - supplied[p.name]) for p in case.producers),
        "linepack": case.dearest_energy * sum(model.drawn.values()),
    }
    if case.low_pressure:
        items = {**items, **_add_low_pressure(model, layout, case.low_pressure)}
    model.cost = pyo.Expression(list(items), initialize=items)
    model.total = pyo.Expression(expr=sum(items.values()))


def _add_low_pressure(model: Block, layout: Layout, low: LowPressure) -> dict[str, Expression]:
    """`let_down`, `recovered` and `flared` are in Nm3/h, and `level` in Nm3 at the end of a period."""
    producers, before = layout.case.producers, low.initial
    model.holder = pyo.Block(layout.periods)
    for t, block in model.holder.items():
        offered, inflow = sum(in_period(p.max_flow, t) for p in producers), in_period(low.inflow, t)
        block.let_down = pyo.Expression(expr=offered - sum(model.supply[p.name, t] for p in producers))
        block.recovered = pyo.Var(bounds=(0, in_period(low.max_recovery, t)))
        block.flared, block.level = pyo.Var(bounds=(0, offered + inflow)), pyo.Var(bounds=(0, low.capacity))
        gained = layout.hours * (block.let_down + inflow - block.recovered - block.flared)
        block.balance, before = pyo.Constraint(expr=block.level == before + gained), block.level
        holder(block, block.level, low.capacity, block.flared)
    return {
        "let_down": low.let_down_price * layout.hours * sum(b.let_down for b in model.holder.values()),
        "flaring": low.flare_price * layout.hours * sum(b.flared for b in model.holder.values()),
    }


def from_gas(model: Block, consumer: Consumer, period: int) -> Expression:
    """The GJ that a consumer needs from the network."""
    burnt = sum(model.burnt[consumer.name, fuel, period] for fuel in dict.fromkeys(consumer.backup_fuels))
    return in_period(consumer.energy_demand, period) - burnt


def energy_balance(layout: Layout) -> tuple[Any, transforms.Result]:
    """A linear program in which each zone is one tank. Its optimum bounds the cost of every schedule."""
    model = pyo.ConcreteModel()
    add_fuels(model, layout)
    model.rows = pyo.ConstraintList()
    model.stored = pyo.Var(range(len(layout.zones)), layout.periods)
    for number, zone in enumerate(layout.zones):
        stored = [model.stored[number, t] for t in layout.periods]
        for t, now, before in zip(layout.periods, stored, [stored[0], *stored], strict=False):
            now.bounds = layout.stored_range(zone)
            given = layout.hours * sum(
                gas.heating_value / 1000 * model.supply[gas.name, t] for gas in zone.gases
            )
            needs = [from_gas(model, consumer, t) for consumer in zone.consumers]
            model.rows.add(now - before == given - sum(needs))
            for need in (need for need, c in zip(needs, zone.consumers, strict=True) if c.backup_fuels):
                model.rows.add(need >= 0)
        model.rows.add(stored[-1] - stored[0] + model.drawn[zone.name] >= 0)
    model.objective = pyo.Objective(expr=model.total)
    return model, transforms.solve(model, "bigm", gap=0)
