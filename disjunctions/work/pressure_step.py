"""A step on a gas stream's pressure route: a compressor, or a valve or turbine, or a bypass."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from pyomo.environ import Constraint, Var

from disjunctions.choice import choose
from disjunctions.components import Amount, Block, Relation
from disjunctions.cost import CostLaw, span
from disjunctions.divisor import divisor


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

    def isentropic_rise(self, inlet: State, outlet: State) -> Amount:
        exponent = 1 - 1 / self.heat_capacity_ratio
        return inlet.temperature * (outlet.pressure**exponent * divisor(inlet.pressure) ** -exponent - 1)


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
            "temperature": gas.efficiency * rise == gas.isentropic_rise(inlet, outlet),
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
    valve = {
        "pressure_falls": falls,
        "isenthalpic": fall == gas.joule_thomson * drop,
        "second_law": [fall <= -gas.isentropic_rise(inlet, outlet)]
        if _may_overcool(inlet, outlet, gas)
        else [],
        "no_work": block.work == 0,
        "price": block.cost == (valve_cost or 0),
    }
    isentropic = fall == -gas.efficiency * gas.isentropic_rise(inlet, outlet)
    choose(
        block,
        bypass=_bypass(block, inlet, outlet),
        valve=None if valve_cost is None or span(drop)[1] < 0 else valve,
        turbine={
            "pressure_falls": falls,
            "ratio": _limited(inlet.pressure, outlet.pressure, gas),
            "temperature": isentropic,
            **machine,
        }
        if turbine
        else None,
    )


def _limited(high: Amount, low: Amount, gas: Gas) -> list[Relation]:
    if span(high)[1] <= gas.max_ratio * span(low)[0]:
        return []
    relation = high <= gas.max_ratio * low
    return [Constraint.Infeasible if relation is False else relation]


def _may_overcool(inlet: State, outlet: State, gas: Gas) -> bool:
    """A reversible turbine cools by at least `n * T / P` a unit of pressure. A valve may not beat it."""
    slope = (1 - 1 / gas.heat_capacity_ratio) * span(inlet.temperature)[0] / span(inlet.pressure)[1]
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
