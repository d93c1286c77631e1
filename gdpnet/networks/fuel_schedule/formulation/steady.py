"""A starting point: each period as a steady state, with the supplies of the energy balance."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from disjunctions.gas.pipe import TRANSITION
from gdpnet.networks.fuel_schedule.formulation.fuels import from_gas
from gdpnet.networks.fuel_schedule.formulation.layout import Line, Zone
from transforms.components import Block, Variable

_ROUNDS = 25


def initialise(model: Block, balance: Any) -> None:
    for name in ("supply", "burnt"):
        for index, variable in model.component(name).items():
            variable.set_value(balance.component(name)[index].value or 0.0, skip_validation=True)
    for t, block in model.holder.items() if model.layout.case.low_pressure else ():
        for name in ("recovered", "flared", "level"):
            _put(block.component(name), balance.holder[t].component(name).value or 0.0)
    for zone in model.layout.zones:
        for period in model.layout.periods if zone.gases else ():
            _settle(model, zone, period)


def _smoothness(line: Line, reynolds: float) -> float:
    smoothness = 7.0
    for _ in range(5):
        smoothness = -2 * math.log10(
            line.relative_roughness / 3.7 + 2.51 * smoothness / max(reynolds, TRANSITION)
        )
    return smoothness


def _settle(model: Block, zone: Zone, t: int) -> None:
    """Alternate between flows, as in a network of resistors, and the mixing that they cause."""
    index = {node: i for i, node in enumerate(zone.nodes)}
    incidence, supplied = np.zeros((len(zone.lines), len(index))), np.zeros((len(index), len(zone.gases)))
    for i, line in enumerate(zone.lines):
        incidence[i, index[line.start]], incidence[i, index[line.end]] = 1, -1
    for j, gas in enumerate(zone.gases):
        supply = model.supply[gas.name, t]  # never quite 0: the balance may have run on linepack alone
        supplied[index[gas.node], j] = supply.value + 1e-6 * supply.ub
    heating, masses = (
        np.array([getattr(gas, name) for gas in zone.gases]) for name in ("heating_value", "molar_mass")
    )
    places = np.array([index[consumer.node] for consumer in zone.consumers], dtype=int)
    needs = np.array([1000 * pyo.value(from_gas(model, c, t)) / model.layout.hours for c in zone.consumers])
    shares, resistance = (
        np.full(supplied.shape, 1 / len(zone.gases)),
        np.array([1e3 * line.drop for line in zone.lines]),
    )
    for _ in range(_ROUNDS):
        takes = needs / (shares @ heating)[places]
        supplied *= max(takes.sum(), 1e-6) / max(supplied.sum(), 1e-9)
        net = supplied.sum(axis=1) - np.bincount(places, takes, len(index))
        squares = np.linalg.lstsq(incidence.T @ (incidence / resistance[:, None]), net, rcond=None)[0]
        flows = incidence @ squares / resistance
        arriving = np.maximum(-incidence * flows[:, None], 0)  # by pipe and the node it delivers to
        origin = incidence * np.where(flows < 0, -1, 1)[:, None] > 0
        mixing = np.diag(supplied.sum(axis=1) + arriving.sum(axis=0) + 1e-9) - arriving.T @ origin
        shares = np.linalg.solve(mixing, supplied + 1e-9 / len(zone.gases))
        reynolds = np.array([line.reynolds for line in zone.lines]) * abs(flows) * (origin @ shares @ masses)
        friction = [
            64 if re < TRANSITION else re / _smoothness(line, re) ** 2
            for line, re in zip(zone.lines, reynolds, strict=True)
        ]
        resistance = np.sqrt(resistance * friction * np.array([line.drop for line in zone.lines]))
    limits = np.array([model.node[node, t].pressure.bounds for node in zone.nodes]) ** 2
    # Where the pressures would not fit, turbulent pipes carry less. That upsets only linear balances.
    fit = min(1.0, 0.9 * (limits[:, 1].max() - limits[:, 0].min()) / max(np.ptp(squares), 1e-12))
    less = np.where(
        reynolds > TRANSITION, np.maximum(math.sqrt(fit), TRANSITION / np.maximum(reynolds, 1.0)), 1.0
    )
    flows, reynolds, squares = flows * less, reynolds * less, squares * fit
    room = limits - squares[:, None]
    pressures = np.sqrt(np.maximum(squares + (room[:, 0].max() + room[:, 1].min()) / 2, 0))
    for consumer, take in zip(zone.consumers, takes, strict=True):
        _put(model.take[consumer.name, t], take)
    for name, pressure, mix in zip(zone.nodes, pressures, shares, strict=True):
        _put(model.node[name, t].pressure, pressure)
        _put_shares(model.node[name, t], mix)
    for line, flow, re, mix in zip(zone.lines, flows, reynolds, origin @ shares, strict=True):
        _put_pipe(model.pipe[line.name, t], line, flow, re)
        _put_shares(model.pipe[line.name, t], mix)


def _put(variable: Variable, value: float) -> None:
    variable.set_value(min(max(float(value), variable.lb), variable.ub))


def _put_shares(block: Block, shares: Any) -> None:
    for variable, share in zip(block.share.values(), shares[1:], strict=True):
        _put(variable, share)


def _put_pipe(pipe: Any, line: Line, flow: float, reynolds: float) -> None:
    for way, sign in (("forward", 1), ("backward", -1)):
        _put(pipe.entering[way], sign * flow)
        _put(pipe.leaving[way], sign * flow)
    _put(pipe.friction.excess, reynolds / TRANSITION - 1)
    _put(pipe.friction.shortfall, 1 - reynolds / TRANSITION)
    _put(pipe.friction.switch, reynolds < TRANSITION)
    _put(pipe.friction.smoothness, _smoothness(line, reynolds))
