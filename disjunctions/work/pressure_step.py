"""A step on a gas stream's pressure route: a compressor, or a valve or turbine, or a bypass."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from pyomo.environ import Constraint, Var

from disjunctions.choice import choose
from disjunctions.components import Amount, Block, Relation
from disjunctions.cost import CostLaw, span


class State(NamedTuple):
    temperature: Amount
    pressure: Amount


@dataclass(frozen=True)
class Gas:
    """An ideal gas stream, and how well its machines work."""

    heat_capacity_flow: float
    heat_capacity_ratio: float = 1.4
    efficiency: float = 1.0
    joule_thomson: float = 0.0
    max_ratio: float = math.inf
    """Of the pressures across one compressor or turbine."""

    @property
    def exponent(self) -> float:
        return 1 - 1 / self.heat_capacity_ratio

    def isentropic_rise(self, inlet: State, outlet: State, inlet_factor: Amount | None = None) -> Amount:
        """`inlet_factor` may stand for `inlet.pressure ** -exponent`."""
        factor = inlet.pressure**-self.exponent if inlet_factor is None else inlet_factor
        return inlet.temperature * (outlet.pressure**self.exponent * factor - 1)


def compression(block: Block, inlet: State, outlet: State, gas: Gas, law: CostLaw) -> None:
    """
    [     bypass       ]     [               compressor                ]
    [ outlet = inlet   ]  v  [ efficiency * rise = isentropic rise     ]
    [ work = cost = 0  ]     [ work = FCp * rise, cost >= law(work)    ]

    The block gets the variables `work` and `cost`.
    """
    rise = outlet.temperature - inlet.temperature
    machine = _machine(block, gas.heat_capacity_flow * rise, law)
    choose(
        block,
        bypass=_bypass(block, inlet, outlet),
        compressor={
            "pressure_rises": [outlet.pressure >= inlet.pressure] if _varies(inlet, outlet) else [],
            "ratio": _limited(outlet.pressure, inlet.pressure, gas),
            "temperature": gas.efficiency * rise == _isentropic_rise(block, inlet, outlet, gas),
            **machine,
        },
    )


def expansion(
    block: Block,
    inlet: State,
    outlet: State,
    gas: Gas,
    turbine: CostLaw | None,
    valve_cost: float | None = None,
) -> None:
    """
    [     bypass      ]     [           valve            ]     [                turbine                ]
    [ outlet = inlet  ]  v  [ fall = mu * pressure drop  ]  v  [ fall = efficiency * isentropic fall   ]
    [ work = cost = 0 ]     [ work = 0                   ]     [ work = FCp * fall, cost >= law(work)  ]

    A turbine or valve whose cost is None is left out. The block gets the variables `work` and `cost`.
    """
    fall, drop = inlet.temperature - outlet.temperature, inlet.pressure - outlet.pressure
    machine = _machine(block, gas.heat_capacity_flow * fall, turbine or CostLaw(max_size=0))
    block.cost.setub(max(block.cost.ub, valve_cost or 0))
    falls = [drop >= 0] if _varies(inlet, outlet) else []
    may_overcool = valve_cost is not None and _may_overcool(inlet, outlet, gas)
    ideal_fall = -_isentropic_rise(block, inlet, outlet, gas) if turbine or may_overcool else 0.0
    valve = {
        "pressure_falls": falls,
        "isenthalpic": fall == gas.joule_thomson * drop,
        "second_law": [fall <= ideal_fall] if may_overcool else [],
        "no_work": block.work == 0,
        "price": block.cost == (valve_cost or 0),
    }
    choose(
        block,
        bypass=_bypass(block, inlet, outlet),
        valve=None if valve_cost is None or span(drop)[1] < 0 else valve,
        turbine={
            "pressure_falls": falls,
            "ratio": _limited(inlet.pressure, outlet.pressure, gas),
            "temperature": fall == gas.efficiency * ideal_fall,
            **machine,
        }
        if turbine
        else None,
    )


def _isentropic_rise(block: Block, inlet: State, outlet: State, gas: Gas) -> Amount:
    """A hull evaluates a disjunct's rows at zero, so the negative power is defined outside it."""
    if isinstance(inlet.pressure, int | float):
        return gas.isentropic_rise(inlet, outlet)
    power = inlet.pressure**-gas.exponent
    block.inlet_factor = Var(bounds=span(power))
    block.inlet_power = Constraint(expr=block.inlet_factor == power)
    return gas.isentropic_rise(inlet, outlet, block.inlet_factor)


def _limited(high: Amount, low: Amount, gas: Gas) -> list[Relation]:
    if span(high)[1] <= gas.max_ratio * span(low)[0]:
        return []
    relation = high <= gas.max_ratio * low
    return [Constraint.Infeasible if relation is False else relation]


def _may_overcool(inlet: State, outlet: State, gas: Gas) -> bool:
    """A reversible turbine cools by at least `n * T / P` a unit of pressure. A valve may not beat it."""
    slope = gas.exponent * span(inlet.temperature)[0] / span(inlet.pressure)[1]
    return gas.joule_thomson > slope and span(outlet.pressure)[0] < span(inlet.pressure)[1]


def _varies(inlet: State, outlet: State) -> bool:
    return not isinstance(outlet.pressure - inlet.pressure, int | float)


def _machine(block: Block, work: Amount, law: CostLaw) -> dict[str, Relation]:
    block.work = Var(bounds=(0, max(0.0, min(span(work)[1], law.max_size))))
    return {"work_done": block.work == work, **law.add_cost(block, block.work)}


def _bypass(block: Block, inlet: State, outlet: State) -> dict[str, Relation] | None:
    same = [a == b for a, b in zip(inlet, outlet, strict=True)]
    if any(holds is False for holds in same):
        return None
    return {
        "unchanged": [holds for holds in same if holds is not True],
        "idle": [block.work == 0, block.cost == 0],
    }
