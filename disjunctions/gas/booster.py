"""Compressors that are placed, not sized: they only let gas reach a higher pressure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pyomo.environ import Var

from disjunctions.choice import Each, choose
from disjunctions.components import Amount, Block, Relation


def booster(block: Block, flows: Sequence[Amount]) -> None:
    """
    [ present ]  v  [   absent   ]
    [         ]     [ flows = 0  ]

    `flows` are those that run uphill, and so share this machine.
    """
    choose(block, present={}, absent={"no_flow": [flow == 0 for flow in flows]})


def shared_compressor(
    block: Block, duties: Mapping[str, Sequence[Amount]], throughput: Amount | list[Amount], capacity: float
) -> None:
    """
    [           duty d           ]           [   idle    ]
    [ throughput <= capacity     ]  v ... v  [ flows = 0 ]
    [ flows of other duties = 0  ]           [           ]

    An existing machine takes one of the `duties`, each given as the flows into and out of it. A flow may
    belong to several. `throughput` is a list if the machine serves several operating modes.
    """

    def shut(running: str | None) -> list[Relation]:
        own = {id(flow) for flow in duties.get(running or "", ())}
        every = {id(flow): flow for flows in duties.values() for flow in flows}
        return [flow == 0 for number, flow in every.items() if number not in own]

    def fits() -> Relation:
        return [x <= capacity for x in throughput] if isinstance(throughput, list) else throughput <= capacity

    running = {duty: {"capacity": fits(), "others_shut": shut(duty)} for duty in duties}
    choose(block, **running, idle={"no_flow": shut(None)})


def relocation(
    block: Block, size: float, installed: Mapping[str, Amount], prices: Mapping[str, float]
) -> None:
    """
    [        at site s        ]           [   idle   ]
    [ installed[s] = size     ]  v ... v  [ cost = 0 ]
    [ cost = prices[s]        ]           [          ]

    An existing machine works at one of the sites in `prices`, or at none. The block gets the variable `cost`.
    """
    block.cost = Var(bounds=(0, max(prices.values())))
    sites = {s: {"size": installed[s] == size, "price": block.cost == price} for s, price in prices.items()}
    choose(block, at=Each(sites.items()), idle={"free": block.cost == 0})
