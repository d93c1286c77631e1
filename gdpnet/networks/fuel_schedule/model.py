"""The schedule as a GDP. Gas is followed as shares of the zone's supplies, which give all its properties."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo

from disjunctions import flow_direction, friction_regime
from gdpnet.networks.fuel_schedule.case import FuelScheduleCase
from gdpnet.networks.fuel_schedule.formulation import fuels, steady
from gdpnet.networks.fuel_schedule.formulation.layout import Layout, Line, Zone
from gdpnet.networks.fuel_schedule.formulation.mixing import add_shares, mixed, stagnant
from transforms.components import Block

WAYS = ("forward", "backward")


def build(case: FuelScheduleCase) -> Block:
    """The variables start at the steady state of each period."""
    model = pyo.ConcreteModel()
    model.layout = layout = Layout(case)
    fuels.add_fuels(model, layout)
    model.node = pyo.Block(list(layout.graph), layout.periods)
    model.pipe = pyo.Block([line.name for line in layout.lines], layout.periods)
    model.take = pyo.Var([consumer.name for consumer in case.consumers], layout.periods)
    model.demand, model.end_of_horizon = pyo.Constraint(pyo.Any), pyo.ConstraintList()
    for zone in layout.zones:
        for t in layout.periods:
            for node in zone.nodes:
                model.node[node, t].pressure = pyo.Var(bounds=case.pressure_range(node))
                add_shares(model.node[node, t], zone)
            for line in zone.lines:
                _add_pipe(model, zone, line, t)
            for consumer in zone.consumers:
                take = model.take[consumer.name, t]
                take.bounds = 0, layout.most_take(zone, consumer, t)
                energy = (
                    layout.hours * take * mixed(model.node[consumer.node, t], zone, "heating_value") / 1000
                )
                model.demand[consumer.name, t] = energy == fuels.from_gas(model, consumer, t)
            for node in zone.nodes:
                _add_node(model, zone, node, t)
        _add_end_of_horizon(model, zone)
    balance, model.energy_balance = fuels.energy_balance(layout)
    steady.initialise(model, balance)
    return model


def _add_pipe(model: Block, zone: Zone, line: Line, t: int) -> None:
    """Gas enters at one end and leaves at the other, and the pipe's content is well mixed."""
    layout, pipe = model.layout, model.pipe[line.name, t]
    first, second = model.node[line.start, t], model.node[line.end, t]
    pipe.entering, pipe.leaving = (pyo.Var(WAYS, bounds=(0, layout.most_flow(zone, t))) for _ in range(2))
    pipe.linepack = pyo.Expression(expr=line.holds * (first.pressure + second.pressure) / 2)
    add_shares(pipe, zone)
    forward, backward = ((pipe.entering[way] + pipe.leaving[way]) / 2 for way in WAYS)
    pipe.direction, pipe.friction = pyo.Block(), pyo.Block()
    flow_direction(pipe.direction, forward, backward)
    friction_regime(
        pipe.friction,
        line.reynolds * (forward + backward) * mixed(pipe, zone, "molar_mass"),
        line.relative_roughness,
    )
    # Scaled so that the solvers' tolerance is small against the drop, but not lost in rounding.
    scale = 1e3 / max(first.pressure.ub, second.pressure.ub) ** 2
    fall = scale * (first.pressure - second.pressure) * (first.pressure + second.pressure)
    pipe.momentum = pyo.Constraint(
        expr=fall == scale * line.drop * pipe.friction.resistance * (forward - backward)
    )
    before = model.pipe[line.name, max(t - 1, 1)]  # the first period is a steady state
    gained = layout.hours * (sum(pipe.entering.values()) - sum(pipe.leaving.values()))
    pipe.balance = pyo.Constraint(expr=gained == (pipe.linepack - before.linepack if t > 1 else 0))
    pipe.mixing = pyo.ConstraintList()
    for gas, share in pipe.share.items():
        arriving = sum(
            pipe.entering[way] * (node.share[gas] - share)
            for way, node in zip(WAYS, (first, second), strict=True)
        )
        change = (
            before.linepack * (share - before.share[gas]) / layout.hours if t > 1 else -stagnant(share, zone)
        )
        pipe.mixing.add(arriving == change)


def _add_node(model: Block, zone: Zone, name: str, t: int) -> None:
    node = model.node[name, t]
    ends: list[tuple[Any, ...]] = [
        (model.pipe[line.name, t], *WAYS[:: 1 if line.end == name else -1])
        for line in zone.lines
        if name in (line.start, line.end)
    ]
    supplies = {gas.name: model.supply[gas.name, t] for gas in zone.gases if gas.node == name}
    arriving = sum(supplies.values()) + sum(pipe.leaving[inward] for pipe, inward, _ in ends)
    taken = sum(model.take[consumer.name, t] for consumer in zone.consumers if consumer.node == name)
    node.balance = pyo.Constraint(
        expr=arriving == taken + sum(pipe.entering[outward] for pipe, _, outward in ends)
    )
    node.mixing = pyo.ConstraintList()
    for gas, share in node.share.items():
        brought = supplies.get(gas, 0) + sum(
            pipe.leaving[inward] * pipe.share[gas] for pipe, inward, _ in ends
        )
        node.mixing.add(arriving * share == brought + stagnant(share, zone))


def _add_end_of_horizon(model: Block, zone: Zone) -> None:
    """A zone ends with no less gas than it began with. If it is leaner, the energy drawn is paid for."""
    first, last = ([model.pipe[line.name, t] for line in zone.lines] for t in (1, model.layout.periods[-1]))
    if zone.lines and len(model.layout.periods) > 1:
        model.end_of_horizon.add(sum(p.linepack for p in last) >= sum(p.linepack for p in first))
        begun, left = (
            sum(p.linepack * mixed(p, zone, "heating_value") for p in pipes) for pipes in (first, last)
        )
        model.end_of_horizon.add(1000 * model.drawn[zone.name] >= begun - left)
