"""Valid inequalities for fuel gas schedules."""

from __future__ import annotations

import networkx as nx
import pyomo.environ as pyo

from disjunctions.gas.pipe import TRANSITION
from gdpnet.networks.common.strengthening import Strengthening
from gdpnet.networks.fuel_schedule.case import FuelScheduleCase, in_period
from gdpnet.networks.fuel_schedule.formulation.layout import Layout, Zone
from transforms.components import Block


def _energy_balance(block: Block, case: FuelScheduleCase, model: Block) -> None:
    result = model.energy_balance
    if result.status == "infeasible":
        block.impossible = pyo.Constraint(rule=lambda _: pyo.Constraint.Infeasible)
    elif result.bound:
        block.least_cost = pyo.Constraint(expr=model.total >= result.bound - 1e-8 * abs(result.bound))


def _forced_flows(block: Block, case: FuelScheduleCase, model: Block) -> None:
    """A bridge must flow towards a side that cannot meet its own demand, and that flow may be turbulent."""
    layout: Layout = model.layout
    block.settled = pyo.LogicalConstraintList()
    for zone in (zone for zone in layout.zones if zone.gases):
        for line in zone.lines:
            cut = nx.restricted_view(layout.graph, [], [(line.start, line.end, line.name)])
            for way, near, far in (("forward", line.start, line.end), ("backward", line.end, line.start)):
                beyond = nx.node_connected_component(cut, far)
                side = layout.part(beyond)
                for t in () if near in beyond else layout.periods:
                    pipe, least = model.pipe[line.name, t], _shortfall(layout, zone, side, t)
                    if least > 0:
                        block.settled.add(pipe.direction.component(way).indicator_var)
                    if least * line.reynolds * min(gas.molar_mass for gas in zone.gases) > TRANSITION:
                        block.settled.add(pipe.friction.turbulent.indicator_var)


def _shortfall(layout: Layout, zone: Zone, side: Zone, t: int) -> float:
    """The flow that one side lacks, even with the richest gas, all its own supply and all its linepack."""
    need = sum(
        in_period(consumer.energy_demand, t) for consumer in side.consumers if not consumer.backup_fuels
    )
    taken = 1000 * need / layout.hours / max(gas.heating_value for gas in zone.gases)
    return taken - sum(layout.most_supply(zone, gas, t) for gas in side.gases) - layout.swing(side)


STRENGTHENINGS = (
    Strengthening("energy-balance", _energy_balance),
    Strengthening("forced-flows", _forced_flows),
)
