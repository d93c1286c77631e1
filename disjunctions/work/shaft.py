"""Machines sit on shafts, and a shaft has a motor, a generator or neither."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from pyomo.environ import Block, Var

from disjunctions.choice import Each, choose
from disjunctions.components import Amount, Relation
from disjunctions.cost import CostLaw, span


def mounting(block: Block, work: Amount, shafts: Sequence[Hashable]) -> None:
    """
    [        on[s]          ]           [    none     ]
    [ load[s] = work        ]  v ... v  [ work = 0    ]
    [ the other loads are 0 ]           [ loads are 0 ]

    The block gets the variable `load`, by shaft. Work put in is positive.
    """
    block.load = Var(shafts, bounds=span(work))
    on = Each(
        {s: {"loads": [block.load[other] == (work if other == s else 0) for other in shafts]} for s in shafts}
    )
    choose(block, on=on, none={"idle": [amount == 0 for amount in (work, *block.load.values())]})


def shaft(block: Block, net_work: Amount, motor: CostLaw | None, generator: CostLaw | None) -> None:
    """
    [        motor         ]     [       generator       ]     [   neither    ]
    [ power = net work     ]  v  [ power = -net work     ]  v  [ net work = 0 ]
    [ cost >= law(power)   ]     [ cost >= law(power)    ]     [              ]

    The block gets `bought` and `sold`, each a block with the variables `power` and `cost`.
    """
    least, most = span(net_work)
    block.bought, block.sold = Block(), Block()
    rows: dict[str, Relation] = {}
    for name, side, sign, law, limit in (
        ("motor", block.bought, 1, motor, most),
        ("generator", block.sold, -1, generator, -least),
    ):
        side.power = Var(bounds=(0, max(0.0, limit)))
        priced = (law or CostLaw()).add_cost(side, side.power)
        rows[name] = {"balance": side.power == sign * net_work, **priced} if law else None

    def off(*sides: Amount) -> dict[str, Relation]:
        return {"off": [amount == 0 for side in sides for amount in (side.power, side.cost)]}

    choose(
        block,
        motor=rows["motor"] and rows["motor"] | off(block.sold),
        generator=rows["generator"] and rows["generator"] | off(block.bought),
        neither={"balance": [] if least == most == 0 else [net_work == 0], **off(block.bought, block.sold)},
    )
