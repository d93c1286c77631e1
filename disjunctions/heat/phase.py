"""A fluid is liquid, two-phase or vapour."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyomo.environ import Constraint, Var

from disjunctions.choice import Each, choose
from disjunctions.components import Amount, Block, Relation


class Plane(NamedTuple):
    """`temperature * T + pressure * P + constant`."""

    temperature: float
    pressure: float
    constant: float

    def __call__(self, temperature: Amount, pressure: Amount) -> Amount:
        return self.temperature * temperature + self.pressure * pressure + self.constant


@dataclass(frozen=True)
class Fluid:
    """The enthalpy of each phase it has. With both, it has bubble and dew points, as planes in P alone."""

    liquid: Plane | None = None
    vapour: Plane | None = None
    bubble: Plane | None = None
    dew: Plane | None = None

    def saturation(self, pressure: Amount) -> tuple[Amount, Amount, Amount, Amount] | None:
        """The bubble temperature and enthalpy, then those at the dew point. None if it has one phase."""
        if not (self.liquid and self.vapour and self.bubble and self.dew):
            return None
        bubble, dew = self.bubble(0, pressure), self.dew(0, pressure)
        return bubble, self.liquid(bubble, pressure), dew, self.vapour(dew, pressure)


def phase(
    block: Block,
    fluid: Fluid,
    temperature: Amount,
    pressure: Amount,
    enthalpy: Amount,
    optional: bool = False,
) -> None:
    """
    [      liquid       ]     [             two_phase               ]     [      vapour       ]
    [ h = liquid(T, P)  ]  v  [ T and h lie on the line from the    ]  v  [ h = vapour(T, P)  ]
    [ T <= bubble point ]     [ bubble point to the dew point       ]     [ T >= dew point    ]

    An `optional` state has one more alternative, `unused`, which asks nothing.
    """
    liquid = {"enthalpy": enthalpy == fluid.liquid(temperature, pressure)} if fluid.liquid else None
    vapour = {"enthalpy": enthalpy == fluid.vapour(temperature, pressure)} if fluid.vapour else None
    mixed = None
    if liquid and vapour and (saturation := fluid.saturation(pressure)):
        bubble, bubble_enthalpy, dew, dew_enthalpy = saturation
        liquid["subcooled"], vapour["superheated"] = temperature <= bubble, temperature >= dew
        mixed = {
            "between": [
                enthalpy >= bubble_enthalpy,
                enthalpy <= dew_enthalpy,
                temperature >= bubble,
                temperature <= dew,
            ],
            "on_the_line": (temperature - bubble) * (dew_enthalpy - bubble_enthalpy)
            == (dew - bubble) * (enthalpy - bubble_enthalpy),
        }
    choose(block, liquid=liquid, two_phase=mixed, vapour=vapour, unused={} if optional else None)


def crossing(block: Block, low: Amount, level: Amount, high: Amount, if_crossed: dict[str, Relation]) -> None:
    """
    [    above     ]     [     below     ]     [       crossed        ]
    [ level <= low ]  v  [ high <= level ]  v  [ low <= level <= high ]
    [              ]     [               ]     [ if_crossed           ]

    Whether a stream whose enthalpy runs between `low` and `high` passes a bubble or dew point at `level`.
    """
    choose(
        block,
        above={"stays": level <= low},
        below={"stays": high <= level},
        crossed={"inside": [low <= level, level <= high], **if_crossed},
    )


def pressure_band(block: Block, pressure: Amount, knots: Sequence[float]) -> None:
    """
    [         band[k]           ]
    [ weight = 0, but at knots  ]  v ...
    [ k and k + 1               ]

    The block gets the variables `weight`, which add up to 1 and mix the knots to the pressure. Mixed
    likewise, any property that is known at the knots is a broken line in the pressure.
    """
    places = range(len(knots))
    block.weight = Var(places, bounds=(0, 1))
    block.whole = Constraint(expr=sum(block.weight.values()) == 1)
    block.mixed = Constraint(expr=pressure == sum(knots[k] * block.weight[k] for k in places))
    bands: dict[Hashable, dict[str, list[Any]]] = {
        k: {"others": [block.weight[i] == 0 for i in places if i not in (k, k + 1)]} for k in places[:-1]
    }
    choose(block, band=Each(bands))
